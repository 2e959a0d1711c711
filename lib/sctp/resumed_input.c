/* What a peer's packets prove about the numbers with which its association was resumed. */
#include "sctp/resumed.h"

#include "base/counters.h"
#include "sctp/packet_check.h"

enum {
	MAX_HELD_PACKETS = 16 * 1024, /* octets */
	TSN_OFFSET = 4,		      /* in a DATA chunk, and of the cumulative TSN in a SACK */
	GAP_COUNT_OFFSET = 12,
	SACK_FIXED_SIZE = 16,
	DATA_FIXED_SIZE = 16,
};

static void pass_held_packets(struct endpoint *endpoint, struct ip_address peer, struct fifo held)
{
	struct bytes packet;

	while (fifo_pop(&held, &packet))
		stack_input_again(endpoint->stack, peer, (uint8_t *)packet.data, packet.len);
	fifo_clear(&held);
}

/* The peer must have exactly what the record says was sent, as nothing can be sent again. */
static void judge_sack(struct resumed *resumed, struct bytes sack)
{
	struct fifo held = resumed->packets;

	if (load_be32(sack.data + TSN_OFFSET) != resumed->numbers.next_tsn - 1 ||
	    load_be16(sack.data + GAP_COUNT_OFFSET)) {
		resumed_give_up(resumed, "the peer has not received what its record says was sent");
		return;
	}
	resumed->packets = (struct fifo){0};
	resumed_wake(resumed);
	pass_held_packets(resumed->association->endpoint, resumed->peer.address, held);
}

static void take_while_probing(struct resumed *resumed, struct bytes packet)
{
	struct bytes sack = NO_BYTES, chunk = NO_BYTES;

	while (packet_next_chunk(packet, &chunk)) {
		if (chunk.data[0] == CHUNK_ABORT) {
			dormant_abort(resumed, false);
			return;
		}
		if (chunk.data[0] == CHUNK_SACK && chunk.len >= SACK_FIXED_SIZE)
			sack = chunk;
	}
	if (sack.len || fifo_size(&resumed->packets) < MAX_HELD_PACKETS)
		fifo_push(&resumed->packets, packet, NO_BYTES);
	else
		COUNT(sctp_pushed_back);
	if (sack.len)
		judge_sack(resumed, sack);
}

/* Returns false if the packet has no DATA that is new by the record. */
static bool first_new_tsn(const struct resumed *resumed, struct bytes packet, uint32_t *tsn)
{
	for (struct bytes chunk = NO_BYTES; packet_next_chunk(packet, &chunk);) {
		if (chunk.data[0] != CHUNK_DATA || chunk.len < DATA_FIXED_SIZE)
			continue;
		*tsn = load_be32(chunk.data + TSN_OFFSET);
		if ((int32_t)(*tsn - resumed->numbers.received_tsn) > 0)
			return true;
	}
	return false;
}

/*
 * A TSN that the peer skips was either lost, or acknowledged by the earlier process after the
 * record was made. A peer repeats its earliest unacknowledged chunk first (RFC 9260 6.3.3), so the
 * same TSN after the gap for a second time shows the latter.
 */
static bool leaves_gap(struct resumed *resumed, struct bytes packet)
{
	uint32_t tsn;

	if (!first_new_tsn(resumed, packet, &tsn))
		return false;
	if (tsn == resumed->numbers.received_tsn + 1) {
		resumed_forget(resumed);
		return false;
	}
	COUNT(sctp_pushed_back);
	if (resumed->state == RESUMED_AWAITING_DATA) {
		resumed->tsn_after_gap = tsn;
		resumed_enter(resumed, RESUMED_AWAITING_GAP, "DATA");
	} else if (tsn == resumed->tsn_after_gap) {
		resumed_give_up(resumed, "the peer has sent more than its record says");
	}
	return true;
}

bool resumed_intercept(struct endpoint *endpoint, const struct ip_endpoint *peer,
		       struct bytes packet)
{
	struct resumed *resumed = resumed_find(endpoint, peer);

	if (!resumed)
		return false;
	/* A peer that has lost the association answers a probe in this way. */
	if (dormant_of(resumed->association) && packet_is_out_of_the_blue_abort(packet) &&
	    packet_tag(packet.data) == resumed->numbers.peer_tag) {
		dormant_abort(resumed, false);
		return true;
	}
	if (packet_tag(packet.data) != resumed->numbers.own_tag)
		return false;
	resumed_activate(resumed);
	if (resumed->association->aborted)
		return true;
	if (resumed->state == RESUMED_PROBING) {
		take_while_probing(resumed, packet);
		return true;
	}
	return resumed->state && leaves_gap(resumed, packet);
}
