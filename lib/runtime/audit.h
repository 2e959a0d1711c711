/*
 * The audit log, management.audit: a line of JSON for each action, with who asked for it and how it
 * ended. Without that key, nothing is written. Any management thread may write to it.
 */
#pragma once

#include "config/config.h"

#include <jansson.h>

/* Who has asked for an action. */
struct requester {
	const char *user;
	const char *via;     /* the interface: "socket", "api", "radius" or "signal" */
	const char *address; /* of a client of the API or of RADIUS, or NULL */
};

/* Fails if the file cannot be written. With `creates` false, it leaves a missing file missing. */
bool audit_check(const struct config *config, bool creates, struct failure *failure);

/*
 * Records the action that the words name. `details` is an object with further fields, whose
 * reference it takes, or NULL. `failure` is NULL if the action was done.
 */
void audit_write(const struct config *config, const struct requester *requester,
		 const char *const *words, size_t count, json_t *details,
		 const struct failure *failure);
