/* --rogue-rate: one broken HNB that sends far more than it may. */
#include "sim/internal.h"

enum {
	UNKNOWN_CONTEXT = 0xabcdef,
	COMMON_HEADER_SIZE = 12,
	SCTP_ABORT_CHUNK = 6,
	ABORT_EVERY_US = 10000,
};

/* The HNB sends a message if its SCTP takes one, and otherwise repeats its last DATA packet. */
bool rogue_send(struct sim *sim, uint64_t due_us)
{
	uint32_t hnb = rogue_hnb(&sim->options);
	uint64_t packets = sim->rogue_packets;
	WRITER(out, 64);

	sim_hnb_send(sim, hnb, PPID_HNBAP,
		     hnbap_encode_ue_deregister(&out, UNKNOWN_CONTEXT, HNBAP_UE_RRC_RELEASE));
	if (packets == sim->rogue_packets && sim->rogue_len)
		line_send(sim, hnb_address(sim, hnb),
			  (struct bytes){sim->rogue_packet, sim->rogue_len});
	return true;
}

void rogue_remember(struct sim *sim, struct bytes packet)
{
	sim->rogue_packets++;
	if (packet.len <= sizeof(sim->rogue_packet) && sctp_count_chunks(packet).data) {
		memcpy(sim->rogue_packet, packet.data, packet.len);
		sim->rogue_len = packet.len;
	}
}

/* It aborts, as sending its backlog before a SHUTDOWN may take minutes. */
void rogue_leave(struct sim *sim)
{
	sim->rogue_abort_at = sim->now_us;
	sctp_transport.abort(sim->hnbs[rogue_hnb(&sim->options)]);
}

/*
 * The gateway drops the packets of an HNB that is above its rate, an ABORT like any other. So the
 * ABORT is repeated, and each is followed by old DATA. Once the association is gone, the gateway
 * answers that DATA with an ABORT of its own (RFC 9260 8.4).
 */
void rogue_repeat_abort(struct sim *sim)
{
	if (!sim->rogue_abort_at || sim->now_us < sim->rogue_abort_at)
		return;

	struct ip_address address = hnb_address(sim, rogue_hnb(&sim->options));
	WRITER(out, COMMON_HEADER_SIZE + 4);

	put_bytes(&out, (struct bytes){sim->rogue_packet, COMMON_HEADER_SIZE});
	put_be32(&out, SCTP_ABORT_CHUNK << 24 | 4);
	line_send(sim, address, written(&out));
	line_send(sim, address, (struct bytes){sim->rogue_packet, sim->rogue_len});
	sim->rogue_abort_at = sim->now_us + ABORT_EVERY_US;
}

void rogue_watch_for_abort(struct sim *sim, struct ip_address destination, struct bytes packet)
{
	if (sim->rogue_abort_at &&
	    ip_equal(destination, hnb_address(sim, rogue_hnb(&sim->options))) &&
	    packet.len > COMMON_HEADER_SIZE &&
	    packet.data[COMMON_HEADER_SIZE] == SCTP_ABORT_CHUNK) {
		sim->rogue_abort_at = 0;
		sim->completed++;
	}
}
