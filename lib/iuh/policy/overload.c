#include "iuh/policy/overload.h"

#include "base/counters.h"
#include "iuh/lifecycle/attempts.h"
#include "iuh/output/hnb.h"

enum {
	QUEUE_PER_LEVEL = 256 * 1024, /* queued octets that raise the level by one */
	EMERGENCIES_BEYOND_LIMIT = 16,
	NOTE_INTERVAL = 10000, /* milliseconds */
};

static unsigned level_of_delay(millis_t delay, uint32_t limit)
{
	return (delay > limit) + (2 * delay > 3ULL * limit) + (delay > 2ULL * limit);
}

/* A pool never raises the highest level, because a full one refuses connections anyway. */
static unsigned level_of_pool(const struct pool *pool)
{
	uint64_t hundredfold = 100ULL * pool->in_use;

	return (hundredfold >= 90ULL * pool->capacity) + (hundredfold >= 95ULL * pool->capacity);
}

static unsigned level_of_queue(const struct fifo *queue)
{
	return MIN(fifo_size(queue) / QUEUE_PER_LEVEL, OVERLOAD_CONNECTIONS);
}

void shard_judge_load(struct shard *shard, millis_t packet_delay, bool is_behind)
{
	millis_t delay = MAX(packet_delay, attempts_delay(shard));
	unsigned own = MAX(MAX(level_of_delay(delay, shard->config->limits.delay),
			       level_of_pool(&shard->connections)),
			   level_of_queue(&shard->to_directory));
	unsigned level = MAX(own, level_of_queue(&shard->to_iu));

	COUNT_BY(overload_level, (int)level - (int)shard->overload);
	shard->overload = level;
	shard->is_behind = is_behind;
	shard->refuses_hnbs = own >= OVERLOAD_HNBS;
}

/*
 * TS 25.413 8.25.3.1. A refusal costs a seventh of a call, so the HNB is asked to refuse instead.
 * The report shares a packet with the refusal that follows it.
 */
static void report_overload(struct shard *shard, struct hnb *hnb)
{
	const uint32_t interval = shard->config->iu.timers.overload_ignore;
	WRITER(out, 16);

	if (shard->now < hnb->next_overload_report)
		return;
	/* To note each refused CONNECT, or each report, would add to the load. */
	if (shard->now / NOTE_INTERVAL != (hnb->next_overload_report - interval) / NOTE_INTERVAL)
		hnb_note_refusal(shard, hnb, 0,
				 "the gateway is overloaded, and refuses new connections");
	hnb->next_overload_report = shard->now + interval;
	COUNT(overload_reports);
	hnb_send_ahead(shard, hnb, ranap_encode_overload(&out));
}

static bool is_for_emergency(const struct rua_message *connect)
{
	struct pdu pdu;

	if (ranap_initiates(connect->ranap) != RANAP_INITIAL_UE_MESSAGE ||
	    !pdu_decode(connect->ranap, &pdu))
		return connect->emergency;

	struct aper in = pdu_find(&pdu, RANAP_IE_NAS_PDU);
	struct nas_summary nas = nas_summarise_service(aper_open(&in));
	return connect_is_emergency(connect, &nas);
}

bool overload_refuses(struct shard *shard, struct hnb *hnb, const struct rua_message *connect)
{
	if (is_for_emergency(connect))
		return false;
	COUNT(overload_refused_connections);
	report_overload(shard, hnb);
	return true;
}

bool ue_may_connect(struct shard *shard, const struct ue *ue, bool emergency)
{
	struct hnb *hnb = ue->hnb;

	if (hnb->connection_count >= shard->config->limits.connections_per_hnb +
					     (emergency ? EMERGENCIES_BEYOND_LIMIT : 0)) {
		COUNT(connections_refused_hnb_limit);
		hnb_note_refusal(shard, hnb, ue->imsi, "it has limits.connections_per_hnb already");
		return false;
	}
	if (!emergency && shard->connections.capacity - shard->connections.in_use <=
				  config_emergency_reserve(shard->config)) {
		COUNT(connections_refused_full);
		hnb_note_refusal(shard, hnb, ue->imsi,
				 "the gateway has limits.connections already");
		return false;
	}
	return true;
}
