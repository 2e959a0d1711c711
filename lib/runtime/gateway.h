/*
 * The running gateway: its lcores and the rings between them. The functions here are for the
 * management threads. Lcore 0 is the core-facing one, and the workers follow.
 */
#pragma once

#include "base/counters.h"
#include "base/log.h"
#include "iu/iu.h"
#include "iuh/shard.h"
#include "net/net.h"
#include "runtime/channel.h"

#include <pthread.h>

enum {
	CORE_FACING_LCORE = 0,
	FIRST_WORKER_LCORE = 1
};

struct lcore;

struct lcore_role {
	const char *name;
	bool (*create)(struct lcore *lcore, struct failure *failure);
	/* Takes the packets of one round and does what else is due. Returns how much there was to
	 * do. */
	unsigned (*poll)(struct lcore *lcore, struct net_burst *burst);
};

extern const struct lcore_role core_facing_role, worker_role;

struct lcore_call {
	void (*function)(struct lcore *lcore, void *argument);
	void *argument;
};

struct lcore {
	/* Any thread may read these. */
	struct counters counters;
	_Atomic uint64_t busy_cycles; /* in rounds that had something to do */
	struct gateway *gateway;
	const struct lcore_role *role;
	unsigned index;
	uint32_t cpu;

	/* The lcore's own; other threads go through lcore_call(). */
	uint64_t now_us;
	struct net_lcore *net;
	struct sctp_stack *sctp;
	struct shard *shard; /* of a worker */
	struct iu *iu;	     /* of the core-facing lcore */
	struct ip_address core_addresses[PORT_COUNT];

	_Alignas(CACHE_LINE) _Atomic(const struct lcore_call *) call;
	pthread_mutex_t callers;
	struct log_queue log;
};

struct gateway {
	const struct config *config;
	struct net *net;
	unsigned lcore_count;
	struct lcore *lcores[MAX_LCORES];
	struct channel to_core[MAX_WORKERS], to_worker[MAX_WORKERS];
	uint64_t start_cycles;
	atomic_bool stopping;
};

/* Starts DPDK for a configuration, which must outlive the gateway. */
bool gateway_start_dpdk(const struct config *config, struct failure *failure);

struct gateway *gateway_create(const struct config *config, struct failure *failure);

/* Runs each lcore on its own thread, until gateway_stop() has returned. */
void gateway_launch(struct gateway *gateway);
void gateway_stop(struct gateway *gateway);

/* Aborts every association and closes the ports. */
void gateway_destroy(struct gateway *gateway);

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

/* For the roles: verifies an SCTP packet and gives it to the lcore's stack, unless it has data and
 * `congested`. */
void lcore_receive_sctp(struct lcore *lcore, struct rte_mbuf *packet, bool congested);

static inline millis_t lcore_now(const struct lcore *lcore)
{
	return lcore->now_us / 1000;
}
