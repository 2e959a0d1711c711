/*
 * The bearers of a connection, as signalling knows them. The worker allocates each one's port or
 * TEID, and tells the user plane what to relay whenever that changes.
 */
#pragma once

#include "codec/ranap_rab.h"
#include "iuh/connection.h"

struct bearer {
	struct bearer *next;
	struct connection *connection;
	uint32_t slot;
	uint32_t own_id; /* the gateway's port or TEID, on both sides */
	uint8_t rab_id;
	bool pending; /* the HNB has not yet answered the last request that had an address */
	struct bearer_end core, hnb;
	struct bearer_end previous_core; /* to go back to if a modification fails */
};

void bearers_init(struct shard *shard);
void bearers_destroy(struct shard *shard);

struct bearer *bearer_find(const struct connection *connection, uint8_t rab_id);

/* NULL if no port or TEID is free. */
struct bearer *bearer_create(struct shard *shard, struct connection *connection, uint8_t rab_id);
void bearer_publish(struct shard *shard, const struct bearer *bearer);
void bearer_free(struct shard *shard, struct bearer *bearer);

/* What the gateway signals as its own end, on a port. */
struct bearer_end bearer_own_end(const struct shard *shard, const struct bearer *bearer,
				 enum port_id port);

/* Adds the final counts of a bearer, which the user plane has sent, to its HNB. */
void bearer_account(struct shard *shard, const struct message *message, struct bytes usage);

/* rab.c: RAB ASSIGNMENT on a connection whose domain is relayed. Both return false if it cannot go
 * on. */
bool rab_relay_request(struct shard *shard, struct connection *connection, struct bytes ranap);
bool rab_relay_response(struct shard *shard, struct connection *connection, struct bytes ranap);
