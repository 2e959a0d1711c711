/*
 * A worker's shard: its HNBs, their UEs, and both halves of each UE's connections. It takes bytes,
 * messages and the time, and gives sends on associations and messages for other lcores. Only its
 * worker may touch it.
 */
#pragma once

#include "base/hash.h"
#include "base/message.h"
#include "base/timer.h"
#include "base/transport.h"
#include "codec/ranap.h"
#include "config/bearer_space.h"
#include "iuh/slots.h"

struct hnb;

/* Pages wait their turn, and a large area takes several rounds. */
struct paging {
	struct pool areas;
	struct hash_table by_key;
	struct fifo waiting;
	struct hnb *next; /* to be sent the first waiting page; NULL if that has not begun */
	unsigned level;	  /* of that page's area */
};

struct shard {
	const struct config *config;
	const struct transport *transport;
	unsigned index;
	millis_t now;
	uint64_t random;
	struct fifo to_core, to_user_plane;

	struct pool hnbs, ues, connections;
	struct hash_table ues_by_context, ues_by_identity;
	TAILQ_HEAD(, ue) ues_by_use; /* the least recently used first */
	uint32_t last_context_id;
	struct paging paging;

	struct bearer_space space;
	struct pool bearers;
	struct slot_queue rtp_slots[MAX_PORT_ADDRESSES], tunnel_slots;

	/* A node's reset advances its epoch, and a sweep then clears the connections of earlier
	 * ones. */
	uint32_t node_epochs[MAX_NODES];
	uint32_t sweep_left;

	struct timer_wheel hnb_timers, connection_timers;
};

struct shard *shard_create(const struct config *config, const struct transport *transport,
			   unsigned index, millis_t now);
void shard_destroy(struct shard *shard);

/* How many associations the shard can hold. */
uint32_t shard_capacity(const struct config *config);

/* Does a bounded amount of what is due at shard->now, which the caller keeps. Returns how much. */
unsigned shard_poll(struct shard *shard);

/* Returns the handle of the new HNB, or 0 if there is no room. */
handle_t shard_association_up(struct shard *shard, struct association *association,
			      const struct ip_endpoint *peer);
void shard_association_down(struct shard *shard, handle_t hnb);
void shard_receive(struct shard *shard, handle_t hnb, uint32_t ppid, struct bytes message);

void shard_handle_message(struct shard *shard, const struct message *message, struct bytes payload);

static inline struct rnc_identity shard_rnc(const struct shard *shard)
{
	return (struct rnc_identity){shard->config->gateway.plmn, shard->config->gateway.rnc_id};
}
