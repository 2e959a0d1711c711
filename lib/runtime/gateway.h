/*
 * The running gateway: its lcores and the rings between them. The functions here are for the
 * management threads. Lcore 0 is the core-facing one, and the workers and any user-plane lcores
 * follow.
 */
#pragma once

#include "access/files.h"
#include "base/counters.h"
#include "base/log.h"
#include "iu/iu.h"
#include "iuh/shard.h"
#include "net/net.h"
#include "runtime/channel.h"
#include "runtime/intake.h"
#include "userplane/user_plane.h"

#include <pthread.h>

enum {
	CORE_FACING_LCORE = 0,
	FIRST_WORKER_LCORE = 1
};

enum {
	ROUND_BUCKETS = 18
};

struct lcore;

struct lcore_role {
	const char *name;
	bool (*create)(struct lcore *lcore, struct failure *failure);
	/* Takes a round's packets and does what else is due. Returns how much there was to do. */
	unsigned (*poll)(struct lcore *lcore, struct net_burst *burst);
};

extern const struct lcore_role core_facing_role, worker_role, user_plane_role;

struct lcore_call {
	void (*function)(struct lcore *lcore, void *argument);
	void *argument;
};

struct lcore {
	/* Any thread may read the fields from here to `cpu`. */
	struct counters counters;
	_Atomic uint64_t busy_cycles; /* in rounds that had something to do */
	_Atomic uint64_t rounds;      /* all of them: it stands still only if the lcore is stuck */
	/* Bucket n counts the busy rounds of under 2^n microseconds, and the last all longer ones.
	 */
	_Atomic uint64_t busy_rounds[ROUND_BUCKETS];
	struct gateway *gateway;
	const struct lcore_role *role;
	unsigned index;
	uint32_t cpu;

	/* Only the lcore itself may use these; other threads go through lcore_call(). */
	uint64_t now_us;
	struct net_lcore *net;
	struct sctp_stack *sctp;
	struct shard *shard; /* of a worker */
	struct intake intake;
	struct iu *iu;		     /* of the core-facing lcore */
	struct directory *directory; /* of the core-facing lcore */
	struct ip_address core_addresses[PORT_COUNT];
	struct user_plane *user_plane;
	unsigned user_plane_index;
	struct fifo usage_reports[MAX_WORKERS];

	_Atomic(const struct lcore_call *) call;
	pthread_mutex_t callers;
	struct log_queue log;
};

struct worker_channels {
	struct channel to_iu, to_directory, from_core, to_user_plane, from_user_plane;
	struct channel to_broadcast, from_broadcast;
};

struct gateway {
	struct worker_channels channels[MAX_WORKERS];
	/* A reload replaces the settings. The old ones stay in memory, so any thread may keep them.
	 */
	_Atomic(const struct config *) config;
	const struct config *started_with;
	struct kept_config {
		struct kept_config *earlier;
		struct config config;
	} * reloaded;
	/* Held to change the settings or the lists, and to read the lists. */
	pthread_mutex_t changing;
	struct access_lists *lists;
	struct net *net;
	unsigned lcore_count;
	struct lcore *lcores[MAX_LCORES];

	struct relay_table relays;
	uint64_t start_cycles;
	atomic_bool stopping;
};

/* Starts DPDK for a configuration, which must outlive the gateway. */
bool gateway_start_dpdk(const struct config *config, struct failure *failure);

/* Writes what this machine lacks for a configuration, without touching a device. */
void gateway_advise(const struct config *config, FILE *out);

struct gateway *gateway_create(const struct config *config, struct failure *failure);

/* Runs each lcore on its own thread, until gateway_stop() has returned. */
void gateway_launch(struct gateway *gateway);
void gateway_stop(struct gateway *gateway);

/* Aborts every association and closes the ports. */
void gateway_destroy(struct gateway *gateway);

struct reload_report {
	size_t hnbs, members; /* in the lists */
	struct key_list need_restart;
	struct warnings warnings; /* for the caller to clear, whatever the outcome */
};

/*
 * Reads the settings and lists again. Applies all that can be applied or, on failure, nothing.
 * Unless it is forced, it fails if the lists have lost suspiciously much.
 */
bool gateway_reload(struct gateway *gateway, bool forced, struct reload_report *report,
		    struct failure *failure);

/* Ends the entries and memberships whose time has come. Call it at least once a second. */
void gateway_expire_access(struct gateway *gateway);

/* Frees rules that were replaced in the lists, as soon as no worker can still be reading them. */
void gateway_retire_rules(struct gateway *gateway, struct hnb_rule *const *rules, size_t count);

/* Saves a change to the lists, and applies it. */
bool gateway_change_lists(struct gateway *gateway, const struct access_change *change,
			  struct failure *failure);

/* Runs the function on the worker that has a registered HNB. False if there is none. */
bool gateway_with_hnb(struct gateway *gateway, struct bytes identity,
		      void (*function)(struct shard *shard, struct hnb *hnb, void *argument),
		      void *argument);

void gateway_set_mode(struct gateway *gateway, enum shard_mode mode);

/* Has the workers log the transitions of this subject, in the place of any earlier one. */
void gateway_debug(struct gateway *gateway, struct debug_subject subject);

/* De-registers all HNBs and takes the links down, for as long as the peers go along. */
void gateway_wind_down(struct gateway *gateway);

void gateway_drain_logs(struct gateway *gateway);

/* The sum over all lcores. */
uint64_t gateway_counter(const struct gateway *gateway, enum counter counter);

/* One round of an lcore's loop, for a caller that runs the lcores itself. Returns the work done. */
unsigned lcore_poll(struct lcore *lcore);

/* The loop of a launched lcore. */
int lcore_main(void *lcore);

/* Has a launched lcore run the function between two rounds, and waits for that. Keep it short. */
void lcore_call(struct lcore *lcore, void (*function)(struct lcore *lcore, void *argument),
		void *argument);

/* Whether an SCTP packet is sound, and without data if `congested`. Any other is counted. */
bool lcore_accepts_sctp(struct rte_mbuf *packet, bool congested);

static inline millis_t lcore_now(const struct lcore *lcore)
{
	return lcore->now_us / 1000;
}

static inline unsigned first_user_plane_lcore(const struct config *config)
{
	return config->lcores.user_plane_count ? FIRST_WORKER_LCORE + config->lcores.workers_count
					       : CORE_FACING_LCORE;
}

/* For the roles that run the user plane. The second takes the UDP packets out of the burst. */
void lcore_start_user_plane(struct lcore *lcore, unsigned index);
unsigned lcore_poll_user_plane(struct lcore *lcore, struct net_burst *burst);
