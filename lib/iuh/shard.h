/*
 * A worker's shard: its HNBs, their UEs, and both halves of each UE's connections. It takes bytes,
 * messages and the time, and gives sends on associations and messages for other lcores. Only its
 * worker may touch it.
 *
 * The files beside this one hold the objects and their states. The sub-folders build on them, in
 * the order of meson.build, and entry.c joins them all.
 */
#pragma once

#include "access/access.h"
#include "base/fsm.h"
#include "base/hash.h"
#include "base/timer.h"
#include "base/transport.h"
#include "codec/ranap.h"
#include "config/bearer_space.h"
#include "iuh/changes.h"
#include "iuh/context_ids.h"
#include "iuh/refusals.h"
#include "iuh/rtp_slots.h"
#include "messages/broadcast.h"
#include "messages/radius.h"
#include "messages/to_directory.h"
#include "messages/to_iu.h"
#include "messages/to_worker.h"

struct credentials;
struct hnb;

/* A walk over an area's HNBs that may take several rounds, in which HNBs come and go. */
struct area_walk {
	struct hnb *next;
	unsigned level;
	bool begun; /* it has begun, and has not yet ended */
};

enum {
	WALK_PAGING,
	WALK_BROADCAST,
	WALKS
};

struct areas {
	struct pool pool;
	struct hash_table by_key;
	struct area_walk walks[WALKS];
};

/* What the shard refuses. Each level also refuses what the levels before it do. */
enum overload_level {
	OVERLOAD_NONE,
	OVERLOAD_HNBS,
	OVERLOAD_UES,
	OVERLOAD_CONNECTIONS,
};

enum shard_mode {
	SHARD_SERVING,
	SHARD_DRAINING, /* takes no HNB, and slowly dismisses those without a connection */
	SHARD_STOPPING, /* dismisses all */
};

/* New connections that wait for the worker to have time; see lifecycle/attempts.h. */
struct attempts {
	struct fifo queue;
	uint32_t count;
	uint32_t credits_spent;
	millis_t last_passed_on;
};

/* Whose transitions are logged whatever the log level. All zeros is nobody's. */
struct debug_subject {
	struct hnb_identity hnb; /* with its UEs and their connections */
	imsi_t imsi;
};

struct shard {
	const struct config *config;
	const struct access_lists *lists;
	const struct transport *transport;
	unsigned index;
	millis_t now;
	uint64_t random;
	struct fifo to_iu, to_directory, to_user_plane, to_broadcast;
	enum shard_mode mode;
	struct change_set *changes; /* by enum change_kind; NULL unless records are kept */
	enum overload_level overload;
	bool refuses_hnbs; /* for overload; congestion towards the core is no reason for that */
	bool is_behind;	   /* messages are waiting, so new connections and long jobs give way */
	struct attempts attempts;

	struct pool hnbs, ues, connections;
	struct hash_table hnbs_by_address, ues_by_context, ues_by_identity;
	struct hash_table adopted_connections; /* by reference */
	TAILQ_HEAD(, ue) ues_by_use;	       /* the least recently used first */
	struct context_ids context_ids;
	struct fifo barred_to_review; /* HNBs at which an emergency call has ended */
	struct fifo expiries;	      /* of UEs that are no longer members */

	/* Where the sweep over the HNBs is, after a reload and while draining. */
	uint32_t review_next, review_left;
	millis_t dismissed_at;

	/* These are empty unless the gateway uses RADIUS. */
	const struct access_lists *aaa_entries; /* which the RADIUS thread changes */
	struct credentials *credentials;	/* by the index of their HNB in its pool */
	struct hash_table credentials_by_tunnel;
	struct fifo to_radius;

	struct areas areas;
	struct fifo pages, broadcasts; /* those that are waiting to be sent */
	uint32_t broadcast_area;       /* the index of the next one in the first order */

	struct bearer_space space;
	struct pool bearers;
	struct rtp_slots rtp_slots;
	struct slot_queue tunnel_slots;

	/* A node's reset advances its epoch; a sweep clears the connections of earlier ones. */
	uint32_t node_epochs[MAX_NODES];
	uint32_t sweep_left;

	struct timer_wheel hnb_timers, connection_timers;
	struct debug_subject debugged;
	struct refusals refusals;

	/* The addresses of HNBs that have named Context-IDs which they could not have. */
	struct guesser {
		uint64_t sender; /* from hnb_sender_key() */
		uint32_t until;
	} guessers[4096];
};

#define TELL_IU(shard, name, payload, ...) \
	MESSAGE_SEND(&(shard)->to_iu, TO_IU, name, payload, __VA_ARGS__)
#define TELL_DIRECTORY(shard, name, payload, ...) \
	MESSAGE_SEND(&(shard)->to_directory, TO_DIRECTORY, name, payload, __VA_ARGS__)
#define TELL_RADIUS(shard, name, payload, ...) \
	MESSAGE_SEND(&(shard)->to_radius, TO_RADIUS, name, payload, __VA_ARGS__)
#define TELL_BROADCAST(shard, name, payload, ...) \
	MESSAGE_SEND(&(shard)->to_broadcast, TO_BROADCAST, name, payload, __VA_ARGS__)

struct shard *shard_create(const struct config *config, const struct access_lists *lists,
			   const struct transport *transport, unsigned index, millis_t now);
void shard_destroy(struct shard *shard);

/* How many associations the shard can hold. */
uint32_t shard_capacity(const struct config *config);

/* Does a bounded amount of what is due at shard->now, which the caller keeps. Returns how much. */
unsigned shard_poll(struct shard *shard);

/* Takes other settings and lists, and checks all HNBs and UEs against them in the next rounds. */
void shard_reconfigure(struct shard *shard, const struct config *config,
		       const struct access_lists *lists);

/*
 * Sets the overload level from how long packets and new connections wait, and from the shard's own
 * queues and pool. `is_behind` says that the last round has left work undone.
 */
void shard_judge_load(struct shard *shard, millis_t packet_delay, bool is_behind);

/*
 * False, and counted, for a packet of an HNB that sends too much. Otherwise `sender` becomes the
 * HNB's handle, or 0 if the peer has no association.
 */
bool shard_admits_packet(struct shard *shard, const struct ip_endpoint *peer, unsigned chunks,
			 bool has_data, handle_t *sender);

/* Returns the handle of the new HNB, or 0 if there is no room. */
handle_t shard_association_up(struct shard *shard, struct association *association,
			      const struct ip_endpoint *peer, bool is_iurh);
void shard_association_down(struct shard *shard, handle_t hnb);
void shard_receive(struct shard *shard, handle_t hnb, uint32_t ppid, struct bytes message);

/* These take a message of enum to_worker, from_user_plane, from_broadcast and from_radius. */
void shard_handle_core_message(struct shard *shard, const struct message *message);
void shard_handle_user_plane_message(struct shard *shard, const struct message *message);
void shard_handle_broadcast_message(struct shard *shard, const struct message *message);
void shard_handle_radius_message(struct shard *shard, const struct message *message);

/* An HNB's entry in the lists or else from the AAA servers, or NULL. It is valid for this round. */
static inline const struct hnb_rule *shard_find_rule(const struct shard *shard,
						     struct bytes identity)
{
	const struct hnb_rule *rule = access_find(shard->lists, identity);

	return rule || !shard->aaa_entries ? rule : access_find(shard->aaa_entries, identity);
}

/* How many steps a long job takes in this round. It never stops, but gives way to calls. */
static inline unsigned shard_job_steps(const struct shard *shard, unsigned usual)
{
	return shard->is_behind ? 1 : usual;
}

static inline struct rnc_identity shard_rnc(const struct shard *shard)
{
	return (struct rnc_identity){shard->config->gateway.plmn, shard->config->gateway.rnc_id};
}
