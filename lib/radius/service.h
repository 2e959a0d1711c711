/*
 * All that the gateway does by RADIUS: it follows the security gateways' accounting, and is a
 * client of the AAA servers. It uses the kernel's UDP, and so runs on a management thread, one at a
 * time.
 *
 * A round has these steps: poll() on `polled`; set host.now; radius_service_handle_message() for
 * each message of a worker; radius_service_run(); pass host.to_workers on; radius_service_answer().
 */
#pragma once

#include "radius/aaa_client.h"
#include "radius/accounting.h"
#include "radius/dynamic_authorization.h"
#include "radius/saved_table.h"
#include "radius/tunnel_queries.h"
#include "radius/tunnel_records.h"

#include <poll.h>

enum {
	POLLED_ACCOUNTING,
	POLLED_DYNAMIC_AUTHORIZATION,
	POLLED_FIRST_SERVER,
	RADIUS_MAX_POLLED = POLLED_FIRST_SERVER + MAX_AAA_SERVERS * AAA_SOCKETS_PER_SERVER,
};

struct radius_secrets {
	struct radius_secret security_gateway, aaa;
};

struct radius_service {
	struct radius_host host;
	struct radius_secrets secrets;
	struct pollfd polled[RADIUS_MAX_POLLED]; /* those that are unused have the descriptor -1 */

	/* These are used with the section security_gateway. */
	struct listener accounting_listener;
	struct accounting accounting;
	struct tunnels tunnels;
	struct tunnel_queries tunnel_queries;
	struct saved_table *tunnel_file;
	tunnel_record_visitor_t *tunnel_watcher; /* is told of each change, unless it is NULL */
	void *watcher_argument;

	/* These are used with the section aaa. */
	struct aaa_entries entries;
	struct saved_table *entry_file;
	struct aaa_client client;
	struct dynamic_authorization dynamic_authorization;
};

bool radius_secrets_read(const struct config *config, struct radius_secrets *secrets,
			 struct failure *failure);

/* The service must be zeroed but for its host. Whether this succeeds or not, close it later. */
bool radius_service_open(struct radius_service *service, struct failure *failure);
void radius_service_close(struct radius_service *service);

/* Reads the saved tunnels and AAA entries, which takes seconds for each million. It precedes the
 * first round. */
void radius_service_load(struct radius_service *service);

/* Takes a message of enum to_radius. */
void radius_service_handle_message(struct radius_service *service, unsigned worker,
				   const struct message *message);

/* Reads the sockets that poll() has found ready, and does what is due. */
void radius_service_run(struct radius_service *service);

/* Saves the changed tunnels and AAA entries, and then sends the answers to the round's requests. */
void radius_service_answer(struct radius_service *service);
