/*
 * Whether the gateway is active or a standby. A standby has its ports open and its lcores running,
 * but it sends nothing, discards what it receives, and follows the active gateway's state in Redis.
 * Something else, such as keepalived, decides which of two gateways is promoted.
 *
 * Any management thread may call these functions, and they take turns.
 */
#pragma once

#include "runtime/gateway.h"

enum gateway_role {
	GATEWAY_STANDBY,
	GATEWAY_ACTIVE,
};

struct role_status {
	enum gateway_role role;
	bool uses_redis;
	bool other_is_active; /* a standby sees another gateway writing to Redis */
	bool has_copy;	      /* a standby could resume from it */
	uint64_t lag;	      /* of the copy, in milliseconds */
};

const char *role_name(enum gateway_role role);
struct role_status role_status(struct gateway *gateway);

/*
 * Takes the role that state.role asks for or, after a restart, the one that the earlier program
 * had. A gateway is a standby from gateway_launch() until then.
 */
void role_begin(struct gateway *gateway, const enum gateway_role *before_restart);

/* Resumes from the newest records, and returns when traffic flows. False if it is active already.
 */
bool role_promote(struct gateway *gateway);

/* Falls silent without telling any peer. Needs state.folder. False if it is a standby already. */
bool role_demote(struct gateway *gateway);

/* A sentence on what the gateway took over when it last became active. */
struct failure role_describe_start(struct gateway *gateway);

/* Fails if the records are incomplete, so that a restart would end all calls. */
bool role_check_records(struct gateway *gateway, struct failure *failure);
