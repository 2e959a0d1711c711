#include "iuh/policy/rate_limit.h"

#include "base/counters.h"

enum {
	CHUNKS_PER_MESSAGE = 4, /* acknowledgements, heartbeats and repeats count too */
	US_PER_SECOND = 1000000,
	BURST_US = US_PER_SECOND,
};

/* An allowance is the time up to which it is spent, and may run a burst ahead of the clock. */
static bool is_spent(const struct shard *shard, uint64_t allowance)
{
	return allowance > shard->now * 1000 + BURST_US;
}

static void spend(const struct shard *shard, uint64_t *allowance, unsigned count,
		  uint32_t per_second)
{
	*allowance =
		MAX(*allowance, shard->now * 1000) + (uint64_t)count * US_PER_SECOND / per_second;
}

void hnb_charge_message(const struct shard *shard, struct hnb *hnb)
{
	spend(shard, &hnb->message_allowance, 1, shard->config->limits.message_rate);
}

/* A packet is dropped before SCTP has acknowledged it, so the HNB sends it again. */
bool shard_admits_packet(struct shard *shard, const struct ip_endpoint *peer, unsigned chunks,
			 bool has_data, handle_t *sender)
{
	struct hnb *hnb = hnb_at_address(shard, peer->address, NULL);

	while (hnb && hnb->peer.port != peer->port)
		hnb = hnb_at_address(shard, peer->address, hnb);
	*sender = hnb ? pool_handle(hnb) : 0;
	if (!hnb)
		return true;
	if (is_spent(shard, hnb->chunk_allowance) ||
	    (has_data && is_spent(shard, hnb->message_allowance))) {
		COUNT(sctp_rate_limited);
		hnb_note_refusal(shard, hnb, 0, "it sent more than limits.message_rate");
		return false;
	}
	spend(shard, &hnb->chunk_allowance, MAX(chunks, 1),
	      CHUNKS_PER_MESSAGE * shard->config->limits.message_rate);
	return true;
}
