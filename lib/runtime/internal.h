/*
 * The gateway and its lcores from the inside. This header is private to lib/runtime, and to the
 * benchmarks, fuzzers and unit tests that run lcores by hand.
 */
#pragma once

#include "access/files.h"
#include "base/log.h"
#include "iu/iu.h"
#include "iuh/shard.h"
#include "runtime/channel.h"
#include "runtime/inspect.h"
#include "runtime/intake.h"
#include "runtime/keeping.h"
#include "userplane/user_plane.h"

#include <pthread.h>

struct lcore;

/* What distinguishes the core-facing lcore, a worker and a user-plane lcore. */
struct lcore_role {
	const char *name;
	bool (*create)(struct lcore *lcore, struct failure *failure);
	/* Handles a round's packets and whatever else is due. Returns how much work there was. */
	unsigned (*poll)(struct lcore *lcore, struct net_burst *burst);
	/* These take its place in PHASE_RESTORING and, unless the second is NULL, in PHASE_PAUSED.
	 */
	unsigned (*restore)(struct lcore *lcore, struct net_burst *burst);
	unsigned (*wait)(struct lcore *lcore);
};

extern const struct lcore_role core_facing_role, worker_role, user_plane_role;

struct lcore_call {
	void (*function)(struct lcore *lcore, void *argument);
	void *argument;
};

struct lcore {
	/* Any thread may read the fields from here to `cpu`. See struct lcore_status. */
	struct counters counters;
	_Atomic uint64_t busy_cycles;
	_Atomic uint64_t rounds;
	_Atomic uint64_t busy_rounds[ROUND_BUCKETS];
	struct gateway *gateway;
	const struct lcore_role *role;
	unsigned index;
	uint32_t cpu;

	/* Only the lcore itself may use these; other threads go through lcore_call(). */
	uint64_t now_us;
	struct net_lcore *net;
	struct sctp_stack *sctp;
	struct shard *shard; /* NULL unless it is a worker */
	struct intake intake;
	struct iu *iu; /* this and the next are NULL unless it is the core-facing lcore */
	struct directory *directory;
	struct ip_address core_addresses[2 * PORT_COUNT]; /* one of each family per port */
	struct net_flow last_core_flow;			  /* to the STP that was last sent to */
	struct user_plane *user_plane;			  /* NULL unless it relays bearers */
	unsigned user_plane_index;
	struct fifo usage_reports[MAX_WORKERS];
	struct keeping keeping;
	bool refuses_uplink; /* the core-facing lcore is withdrawing for a restart */

	_Atomic(const struct lcore_call *) call; /* the call that is waiting, or NULL */
	pthread_mutex_t call_lock;		 /* held by the thread that made that call */
	struct log_queue log;
};

/* The channels of one worker. Their names give the direction as the worker sees it. */
struct worker_channels {
	struct channel to_iu, to_directory, from_core, to_user_plane, from_user_plane;
	struct channel to_broadcast, from_broadcast;
	struct channel to_radius, from_radius; /* open only if the gateway uses RADIUS */
};

/* Settings from a reload. They are kept until the end, as any thread may point at them. */
struct kept_config {
	struct kept_config *earlier;
	struct config config;
};

/* What access_changes.c keeps. The gateway's change_lock guards all but the queue. */
struct saved_changes {
	_Atomic(struct edit_request *) queue; /* the latest first */
	struct access_store *store;	      /* opened by the first change after a reload */
	struct hnb_rule **replaced;	      /* rules that a worker may still be reading */
	size_t replaced_count;
	date_t freed_at;
	void (*follower)(void *context, struct bytes key, struct bytes value);
	void *follower_context;
};

/* Without `state.folder`, a gateway serves from the start. */
enum gateway_phase {
	PHASE_SERVING,
	PHASE_PAUSED,	 /* the lcores serve calls, and neither receive nor send */
	PHASE_RESTORING, /* they relay bearers, and no signalling leaves */
};

struct gateway {
	struct worker_channels channels[MAX_WORKERS];
	_Atomic(const struct config *) config;
	const struct config *started_with;
	struct kept_config *reloaded; /* the latest first */
	/* A management thread holds this to change the settings, or to read or change the lists. */
	pthread_mutex_t change_lock;
	struct access_lists *lists;
	struct saved_changes saved_changes;
	/* A reload holds change_lock for long, and the status must be readable meanwhile. */
	pthread_mutex_t history_lock;
	struct reload_history reloads;
	struct radius_thread *radius; /* NULL unless it uses RADIUS */
	struct net *net;
	unsigned lcore_count;
	struct lcore *lcores[MAX_LCORES];

	struct relay_table relays;
	uint64_t start_cycles;
	struct state_store *store; /* NULL without `state.folder` */
	struct redundancy *redundancy;
	_Atomic(enum gateway_phase) phase;
	atomic_uint lcores_restored; /* the workers, and last the core-facing lcore */
	uint64_t epoch;		     /* the time since 1970 at which lcore_now() was 0 */
	atomic_bool stopping;
	atomic_bool draining;
	atomic_bool is_tracing[MAX_TRACES]; /* by the number of the trace */
};

static inline unsigned first_user_plane_lcore(const struct config *config)
{
	return config->lcores.user_plane_count ? FIRST_WORKER_LCORE + config->lcores.workers_count
					       : CORE_FACING_LCORE;
}

/* These run on an lcore. */

/* The loop of a launched lcore. */
int lcore_main(void *lcore);

/* Runs one round of an lcore's loop, and returns how much work there was. */
unsigned lcore_poll(struct lcore *lcore);

static inline millis_t lcore_now(const struct lcore *lcore)
{
	return lcore->now_us / 1000;
}

/*
 * Whether a received SCTP packet may be passed to the stack. It is refused, and counted, if its
 * checksum is wrong, or if it has DATA while the lcore is `congested`.
 */
bool lcore_accepts_sctp(struct rte_mbuf *packet, bool congested);

/* With records, the packet waits until the round's records have been written. */
static inline void lcore_send_sctp(struct lcore *lcore, const struct net_flow *flow,
				   struct bytes packet)
{
	if (lcore->keeping.holds_packets)
		keeping_hold_packet(lcore, flow, packet);
	else
		net_send_sctp(lcore->net, flow, packet);
}

/* Takes the workers' messages to the directory and the Iu logic, and returns how many. */
unsigned core_facing_take_messages(struct lcore *lcore);

/* Exchanges a worker's messages with the management threads that have rings to it. */
unsigned worker_serve_threads(struct lcore *lcore);

/* Puts the packets that a worker admits into its intake, and frees them all. */
void worker_take_in(struct lcore *lcore, struct net_burst *burst);

/* Passes a round's worth of the intake to SCTP, and returns how many packets that was. */
unsigned worker_handle_packets(struct lcore *lcore);

/* Makes the lcore relay bearers, as the user plane's lcore with this index. */
void lcore_start_user_plane(struct lcore *lcore, unsigned index);

/* Takes the workers' bearer messages, and relays the burst's UDP packets, which leave the burst. */
unsigned lcore_poll_user_plane(struct lcore *lcore, struct net_burst *burst);

/* These run on a management thread. */

/*
 * Has a launched lcore run the function between two rounds, and waits until it has. The function
 * holds up the lcore's traffic, so it must be short.
 */
void lcore_call(struct lcore *lcore, void (*function)(struct lcore *lcore, void *argument),
		void *argument);

static inline void call_core_facing(struct gateway *gateway,
				    void (*function)(struct lcore *lcore, void *argument),
				    void *argument)
{
	lcore_call(gateway->lcores[CORE_FACING_LCORE], function, argument);
}

static inline void call_workers(struct gateway *gateway,
				void (*function)(struct lcore *lcore, void *argument),
				void *argument)
{
	for (unsigned i = 0; i < gateway->config->lcores.workers_count; i++)
		lcore_call(gateway->lcores[FIRST_WORKER_LCORE + i], function, argument);
}

/* Runs the function on the worker of a registered HNB. Returns false if there is no such HNB. */
bool call_with_hnb(struct gateway *gateway, struct bytes identity,
		   void (*function)(struct shard *shard, struct hnb *hnb, void *argument),
		   void *argument);

/* Takes one step of a walk like inspect_step(), but `visit` may change or free the object. */
bool call_with_objects(struct gateway *gateway, struct object_walk *walk,
		       bool (*visit)(struct lcore *lcore, void *object, void *argument),
		       void *argument);

/* Gives the workers the gateway's settings and lists. They check all HNBs and UEs against these. */
void gateway_reconfigure_workers(struct gateway *gateway);

/* Keeps the outcome of a reload for the status. The failure is NULL if it has succeeded. */
void gateway_note_reload(struct gateway *gateway, const struct key_list *need_restart,
			 const struct failure *failure);

struct warnings;

/* Loads the lists for a reload with these settings. It is NULL if they are bad or lose too much. */
struct access_lists *gateway_reload_lists(const struct gateway *gateway,
					  const struct config *config, bool forced,
					  struct warnings *warnings, struct failure *failure);

/* Ends the entries and memberships that have expired. Call it at least once a second. */
void gateway_expire_access(struct gateway *gateway);

/* Closes the store and frees the replaced rules, which no worker may be reading any more. */
void gateway_close_saved_changes(struct gateway *gateway);

/* Returns once every worker has finished the round that it was in. */
void gateway_await_round(struct gateway *gateway);

/* Only the lcores' counters are shown, so another thread moves its counts to the core-facing one.
 */
void gateway_take_counts(struct gateway *gateway, struct counters *counters);

/* Frees rules that were replaced in the lists, as soon as no worker can still be reading them. */
void gateway_free_replaced_rules(struct gateway *gateway, struct hnb_rule *const *rules,
				 size_t count);

/*
 * Has paused lcores restore what an earlier process has left, bearers first, and returns when they
 * serve. `outcome` gets a sentence for the operator.
 */
void gateway_resume(struct gateway *gateway, struct failure *outcome);

/*
 * Prepares for a restart in which nothing is lost, while bearers are still relayed. The HNBs' DATA
 * is left unacknowledged, so that they repeat it to the next process. What is under way is
 * finished, and the M3UA links are taken down, so that the STP keeps its messages for T(r). This
 * cannot be undone.
 */
void gateway_quiesce(struct gateway *gateway);

/* Returns once no lcore receives or sends any more. gateway_forget_all() then empties them. */
void gateway_pause(struct gateway *gateway);
void gateway_forget_all(struct gateway *gateway);

/* Frees all that an lcore's role has created, but for its SCTP stack, which must be gone. */
void lcore_destroy_logic(struct lcore *lcore);

/* The life of what role.h describes. role_end() stops its threads, which use the lcores. */
bool role_create(struct gateway *gateway, struct failure *failure);
void role_do_housekeeping(struct gateway *gateway);
void role_end(struct gateway *gateway);
void role_destroy(struct gateway *gateway);

/*
 * The two halves of gateway_resume(), for those who run the lcores by hand. The second returns
 * false while the lcores are still restoring.
 */
void gateway_begin_resuming(struct gateway *gateway);
bool gateway_try_to_serve(struct gateway *gateway);

void gateway_set_mode(struct gateway *gateway, enum shard_mode mode);

/* Writes out the log lines that the lcores have queued. Only the main thread calls it. */
void gateway_drain_logs(struct gateway *gateway);
