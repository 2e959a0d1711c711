/* What all parts of the RADIUS service share: the settings, the time, and the way to the workers.
 */
#pragma once

#include "config/config.h"
#include "messages/radius.h"

#include <jansson.h>

/* A CoA-Request or Disconnect-Request that has been answered. */
struct aaa_action {
	const char *name;
	struct bytes identity;
	struct ip_address sender;
	json_t *columns;	       /* those that it gives, or NULL */
	const struct failure *failure; /* NULL if it was carried out */
};

struct radius_host {
	const struct config *config; /* of the start, as the keys that count here need a restart */
	millis_t now;
	struct fifo to_workers[MAX_WORKERS];
	/* De-registers an HNB, and returns whether one of that identity was registered. */
	bool (*disconnect)(void *context, struct bytes identity);
	void (*audit)(void *context, const struct aaa_action *action);
	void *context;
};

#define RADIUS_TELL_WORKER(host, worker, name, payload, ...) \
	MESSAGE_SEND(&(host)->to_workers[worker], FROM_RADIUS, name, payload, __VA_ARGS__)

struct radius_secret {
	char chars[256];
};
