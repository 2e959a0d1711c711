/* What a shard refuses when it is short of time or room, and what one HNB may send. */
#include "iuh/hnb.h"

#include "base/counters.h"

enum {
	QUEUE_PER_LEVEL = 256 * 1024, /* at four of these, the worker stops taking data */
	PACKETS_PER_MESSAGE = 4,      /* acknowledgements and heartbeats count too */
	BURST_US = 1000000,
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

void shard_judge_load(struct shard *shard, millis_t delay)
{
	unsigned by_queue = MIN(fifo_size(&shard->to_core) / QUEUE_PER_LEVEL, OVERLOAD_CONNECTIONS);
	unsigned level = MAX(MAX(level_of_delay(delay, shard->config->limits.delay), by_queue),
			     level_of_pool(&shard->connections));

	COUNT_BY(overload_level, (int)level - (int)shard->overload);
	shard->overload = level;
}

/* An allowance is the time up to which it is spent, and may run a burst ahead of the clock. */
static bool is_spent(const struct shard *shard, uint64_t allowance)
{
	return allowance > shard->now * 1000 + BURST_US;
}

static void spend(const struct shard *shard, uint64_t *allowance, uint32_t per_second)
{
	*allowance = MAX(*allowance, shard->now * 1000) + 1000000 / per_second;
}

void hnb_charge_message(const struct shard *shard, struct hnb *hnb)
{
	spend(shard, &hnb->message_allowance, shard->config->limits.message_rate);
}

/* It is dropped before SCTP has acknowledged it, so the HNB sends it again. */
bool shard_admits_packet(struct shard *shard, const struct ip_endpoint *peer, bool has_data)
{
	struct hnb *hnb = hnb_at_address(shard, peer->address, NULL);

	while (hnb && hnb->peer.port != peer->port)
		hnb = hnb_at_address(shard, peer->address, hnb);
	if (!hnb)
		return true;
	if (is_spent(shard, hnb->packet_allowance) ||
	    (has_data && is_spent(shard, hnb->message_allowance))) {
		COUNT(sctp_rate_limited);
		hnb->last_refusal = "it sent more than limits.message_rate";
		return false;
	}
	spend(shard, &hnb->packet_allowance,
	      PACKETS_PER_MESSAGE * shard->config->limits.message_rate);
	return true;
}
