/*
 * How management threads read the state of a running gateway. Any number of them may do so at once.
 *
 * An lcore's loop runs in rounds, each of which takes a burst of packets and messages. Counters and
 * load figures can be read at any time. All other state belongs to one lcore, so that lcore runs
 * the caller's function between two rounds while the caller waits. Such a function holds up
 * traffic: it should copy what it needs, and leave formatting to the caller. Pointers in the copies
 * still belong to the lcore, and must not be followed.
 *
 * Lcores are numbered from 0. The core-facing one is first, then come the workers, and then any
 * user-plane lcores.
 */
#pragma once

#include "base/counters.h"
#include "base/trace.h"
#include "net/net.h"
#include "runtime/gateway.h"

struct access_lists;
struct iu;
struct relay_table;
struct shard;

enum {
	ROUND_BUCKETS = 18,
	MAX_LCORE_QUEUES = 16,
};

/* These functions need no help from an lcore, so they return even if one is stuck. */

unsigned inspect_lcore_count(const struct gateway *gateway);

struct lcore_status {
	const char *role;
	uint32_t cpu;	     /* or CPU_ANY */
	double seconds;	     /* since the gateway was created */
	double busy_seconds; /* spent in rounds that had work to do */
	uint64_t rounds;     /* including idle ones */
	/*
	 * A histogram of the rounds that had work. Bucket n counts those that took under 2^n
	 * microseconds and fit no earlier bucket. The last bucket also counts all longer ones.
	 */
	uint64_t busy_rounds[ROUND_BUCKETS];
};

struct lcore_status inspect_lcore(const struct gateway *gateway, unsigned lcore);

uint64_t inspect_counter(const struct gateway *gateway, unsigned lcore, enum counter counter);

/* The sum of a counter over all lcores. */
uint64_t inspect_total(const struct gateway *gateway, enum counter counter);

struct port_status inspect_port(const struct gateway *gateway, enum port_id port);

/* Waits for the lcore to finish a round, and returns false if it has not after two seconds. */
bool inspect_is_alive(const struct gateway *gateway, unsigned lcore);

/* Whether every lcore is alive. The failure names the first that is stuck. */
bool inspect_all_alive(const struct gateway *gateway, struct failure *failure);

/* Whether `drain gateway` is in force. */
bool inspect_is_draining(const struct gateway *gateway);

struct reload_history {
	uint64_t attempts, failures;
	time_t last_time;
	bool last_failed;
	struct failure last_failure;
	struct key_list need_restart; /* as the last reload that succeeded has found */
};

struct reload_history inspect_reloads(struct gateway *gateway);

/* The remaining functions wait for lcores, or for a change that does. */

/* Runs the function on the calling thread, and keeps the access lists from changing meanwhile. */
void inspect_access_lists(struct gateway *gateway,
			  void (*function)(const struct access_lists *lists, void *argument),
			  void *argument);

/* Runs the function on the core-facing lcore, which has the M3UA links and the core's nodes. */
void inspect_iu(struct gateway *gateway, void (*function)(const struct iu *iu, void *argument),
		void *argument);

/* What a function that runs on a worker may read. */
struct worker_view {
	unsigned lcore;
	const struct shard *shard;
	const struct relay_table *relays; /* for the traffic that its bearers have carried */
};

/* Runs the function on each worker in turn. */
void inspect_workers(struct gateway *gateway,
		     void (*function)(const struct worker_view *worker, void *argument),
		     void *argument);

enum object_kind {
	OBJECT_HNB,    /* struct hnb, whether or not it is registered */
	OBJECT_UE,     /* struct ue */
	OBJECT_BEARER, /* struct bearer */
};

/*
 * A walk over all objects of one kind on all workers. It goes in short steps, between which the
 * workers carry on. An object that is created or freed during the walk may or may not be visited.
 */
struct object_walk {
	enum object_kind kind;
	uint32_t slots_per_step; /* how many pool slots, used or free, one step may look at */

	/* The position of the walk, which starts at zero. */
	unsigned worker;
	uint32_t next_slot;
};

/*
 * Has one worker run `visit` on the next objects of the walk. `visit` ends the step early by
 * returning false. Returns false, having visited nothing, once the walk is over.
 */
bool inspect_step(struct gateway *gateway, struct object_walk *walk,
		  bool (*visit)(const struct worker_view *worker, const void *object,
				void *argument),
		  void *argument);

/* How full a ring, a backlog or a pool is. */
struct queue_depth {
	const char *name, *kind;
	uint64_t used, capacity;
};

struct queue_depths {
	struct queue_depth items[MAX_LCORE_QUEUES];
	unsigned count;
};

struct queue_depths inspect_queues(struct gateway *gateway, unsigned lcore);

/* A trace that is running: every lcore keeps copies of the messages that concern its subject. */
struct running_trace;

/* Fails if MAX_TRACES are running. The subject must outlive the trace. */
struct running_trace *inspect_trace_begin(struct gateway *gateway,
					  const struct trace_subject *subject,
					  struct failure *failure);

/*
 * Fetches the lcores' new records, and gives them to `deliver` on the calling thread, oldest first.
 * An lcore's queue is bounded, so call this every few milliseconds.
 */
void inspect_trace_collect(struct running_trace *trace,
			   void (*deliver)(void *context, const struct trace_record *record,
					   struct bytes octets),
			   void *context);

/* Frees the trace, and returns how many records the lcores had no room for. */
uint64_t inspect_trace_end(struct running_trace *trace);
