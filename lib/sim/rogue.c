/* --rogue-rate: one broken HNB that sends far more than it may. */
#include "sim/internal.h"

enum {
	UNKNOWN_CONTEXT = 0xabcdef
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
