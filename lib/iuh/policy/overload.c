#include "iuh/policy/overload.h"

#include "base/counters.h"
#include "iuh/output/hnb.h"

enum {
	QUEUE_PER_LEVEL = 256 * 1024, /* at four of these, the worker stops taking data */
	EMERGENCIES_BEYOND_LIMIT = 16,
};

static unsigned level_of_delay(millis_t delay, uint32_t limit)
{
	return (delay > limit) + (2 * delay > 3ULL * limit) + (delay > 2ULL * limit);
}

/* A full pool refuses connections by itself. */
static unsigned level_of_pool(const struct pool *pool)
{
	uint64_t percent = 100ULL * pool->in_use / pool->capacity;

	return (percent >= 90) + (percent >= 95);
}

static unsigned level_of_queue(const struct fifo *queue)
{
	return MIN(fifo_size(queue) / QUEUE_PER_LEVEL, OVERLOAD_CONNECTIONS);
}

void shard_judge_load(struct shard *shard, millis_t delay)
{
	unsigned own = MAX(MAX(level_of_delay(delay, shard->config->limits.delay),
			       level_of_pool(&shard->connections)),
			   level_of_queue(&shard->to_directory));
	unsigned level = MAX(own, level_of_queue(&shard->to_iu));

	COUNT_BY(overload_level, (int)level - (int)shard->overload);
	shard->overload = level;
	shard->refuses_hnbs = own >= OVERLOAD_HNBS;
}

/* TS 25.413 8.25.3.1. A refusal costs a sixth of a call, so the HNB is asked to refuse instead. */
static void report_overload(struct shard *shard, struct hnb *hnb)
{
	WRITER(out, 16);

	if (shard->now < hnb->next_overload_report)
		return;
	hnb->next_overload_report = shard->now + shard->config->iu.timers.overload_ignore;
	COUNT(overload_reports);
	hnb_send_rua(shard, hnb, RUA_CONNECTIONLESS_TRANSFER,
		     &(struct rua_message){.ranap = ranap_encode_overload(&out)});
}

bool hnb_may_connect(struct shard *shard, struct hnb *hnb, bool emergency)
{
	if (hnb->connection_count >= shard->config->limits.connections_per_hnb +
					     (emergency ? EMERGENCIES_BEYOND_LIMIT : 0)) {
		COUNT(connections_refused_hnb_limit);
		hnb->last_refusal = "it has limits.connections_per_hnb already";
		return false;
	}
	if (!emergency && shard->connections.capacity - shard->connections.in_use <=
				  config_emergency_reserve(shard->config)) {
		COUNT(connections_refused_full);
		return false;
	}
	if (shard->overload >= OVERLOAD_CONNECTIONS && !emergency) {
		COUNT(overload_refused_connections);
		report_overload(shard, hnb);
		return false;
	}
	return true;
}
