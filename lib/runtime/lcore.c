/* The loop that every lcore runs, whatever its role. */
#include "runtime/internal.h"

#include "base/trace.h"
#include "net/eal.h"
#include "net/silence.h"
#include "runtime/allocator.h"
#include "sctp/stack.h"

#include <rte_cycles.h>
#include <unistd.h>

bool lcore_accepts_sctp(struct rte_mbuf *packet, bool congested)
{
	TRACE(packet, TRACE_IN, packet->port, packet_source(packet), packet_destination(packet),
	      packet_payload(packet));
	if (!net_sctp_checksum_ok(packet)) {
		COUNT(sctp_bad_checksum);
		return false;
	}
	if (congested && sctp_count_chunks(packet_payload(packet)).data) {
		COUNT(sctp_pushed_back);
		return false;
	}
	return true;
}

/* The length of a round is the longest that a packet or a message waits for the lcore. */
static void count_busy_round(struct lcore *lcore, uint64_t cycles)
{
	unsigned bucket = rte_fls_u64(eal_microseconds(cycles));

	tally(&lcore->busy_cycles, cycles);
	tally(&lcore->busy_rounds[MIN(bucket, ROUND_BUCKETS - 1)], 1);
}

static bool serve_call(struct lcore *lcore)
{
	const struct lcore_call *call = atomic_load_explicit(&lcore->call, memory_order_acquire);

	if (!call)
		return false;
	call->function(lcore, call->argument);
	atomic_store_explicit(&lcore->call, NULL, memory_order_release);
	return true;
}

unsigned lcore_poll(struct lcore *lcore)
{
	struct counters *callers_counters = counters_here;
	const struct lcore_role *role = lcore->role;
	uint64_t start = rte_rdtsc();
	struct net_burst burst;

	counters_here = &lcore->counters;
	lcore->now_us = eal_microseconds(start);

	unsigned work = serve_call(lcore);
	enum gateway_phase phase =
		atomic_load_explicit(&lcore->gateway->phase, memory_order_acquire);
	if (likely(phase != PHASE_PAUSED)) {
		work += net_receive(lcore->net, lcore_now(lcore), &burst);
		work += (phase == PHASE_SERVING ? role->poll : role->restore)(lcore, &burst);
		net_flush(lcore->net);
	} else {
		work += net_stay_silent(lcore->net, lcore_now(lcore));
		work += role->wait ? role->wait(lcore) : 0;
	}
	tally(&lcore->rounds, 1);
	if (work)
		count_busy_round(lcore, rte_rdtsc() - start);
	counters_here = callers_counters;
	return work;
}

int lcore_main(void *argument)
{
	struct lcore *lcore = argument;
	const struct gateway *gateway = lcore->gateway;
	bool may_sleep = gateway->config->lcores.idle == IDLE_SLEEP;
	unsigned idle_rounds = 0;

	pthread_setname_np(pthread_self(),
			   text_printf("%.12s-%u", lcore->role->name, lcore->index).chars);
	allocator_take_arena();
	counters_here = &lcore->counters;
	log_queue_here = &lcore->log;
	while (!atomic_load_explicit(&gateway->stopping, memory_order_relaxed)) {
		if (lcore_poll(lcore))
			idle_rounds = 0;
		else if (may_sleep)
			eal_back_off(++idle_rounds);
	}
	return 0;
}

void lcore_call(struct lcore *lcore, void (*function)(struct lcore *lcore, void *argument),
		void *argument)
{
	const struct lcore_call call = {function, argument};

	pthread_mutex_lock(&lcore->call_lock);
	atomic_store_explicit(&lcore->call, &call, memory_order_release);
	while (atomic_load_explicit(&lcore->call, memory_order_acquire))
		usleep(20);
	pthread_mutex_unlock(&lcore->call_lock);
}
