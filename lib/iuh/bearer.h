/*
 * The bearers of a connection, as signalling knows them. The worker allocates each one's port or
 * TEID, and tells the user plane what to relay whenever that changes.
 */
#pragma once

#include "codec/ranap_rab.h"
#include "iuh/connection.h"

/* More than any UE has; it bounds what one connection can take of the ports and TEIDs. */
enum {
	MAX_BEARERS_PER_CONNECTION = 16
};

struct bearer {
	struct bearer *next;
	struct connection *connection;
	uint32_t slot;
	uint32_t own_id; /* the gateway's port or TEID, on both sides */
	uint8_t rab_id;
	bool pending; /* the HNB has not yet answered the last request that had an address */
	struct bearer_end core, hnb;
	struct bearer_end previous_core; /* to go back to if a modification fails */
	struct bearer_end other_hnb;	 /* that it is moving to, or has just left */
	uint64_t other_cell;
	millis_t other_until;
};

static inline bool connection_relays_bearers(const struct shard *shard,
					     const struct connection *connection)
{
	return shard->config->user_plane.modes[connection->domain] == BEARERS_RELAYED;
}

static inline bool bearer_end_is_usable(const struct bearer_end *end)
{
	return end->address.family == IP_V4 && ip_v4_is_unicast(end->address.v4) && end->id;
}

void bearers_init(struct shard *shard);
void bearers_destroy(struct shard *shard);

struct bearer *bearer_find(const struct connection *connection, uint8_t rab_id);

/* NULL if no port or TEID is free. */
struct bearer *bearer_create(struct shard *shard, struct connection *connection, uint8_t rab_id);
void bearer_publish(struct shard *shard, const struct bearer *bearer);
void bearer_free(struct shard *shard, struct bearer *bearer);

/* Has move_dismiss() called for its UE once the user plane follows what has been published. */
void bearer_echo(struct shard *shard, const struct bearer *bearer);

/*
 * A bearer moves between shards as a copy, and keeps its slot. The first forgets it here. The
 * second takes it on, or without a connection closes it.
 */
void bearer_surrender(struct shard *shard, struct bearer *bearer);
void bearer_adopt(struct shard *shard, struct connection *connection, enum cn_domain domain,
		  const struct bearer *copy);

/* What the gateway signals as its own end, on a port. */
struct bearer_end bearer_own_end(const struct shard *shard, const struct bearer *bearer,
				 enum port_id port);

/* From the user plane, or about a slot of this worker whose bearer has moved to another. */
void bearer_handle_message(struct shard *shard, const struct message *message,
			   struct bytes payload);

/* rab.c: RAB ASSIGNMENT in a domain that is relayed. False if the connection cannot go on. */
bool rab_relay_request(struct shard *shard, struct connection *connection, struct bytes ranap);
bool rab_relay_response(struct shard *shard, struct connection *connection, struct bytes ranap);

/* A RELOCATION REQUEST or ACKNOWLEDGE with the gateway's ends. Empty, and why, if a RAB fails. */
struct bytes rab_rewrite_relocation(struct shard *shard, struct connection *connection,
				    struct writer *out, struct bytes ranap,
				    enum ranap_cause *cause);
