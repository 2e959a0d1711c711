/* Trouble on the access side: bad lines, an INIT flood, a broken HNB, and many that restart. */
#include "sim/internal.h"

enum {
	REORDERING_US = 5000,
	SCTP_INIT = 1,
	INIT_CHUNK_SIZE = 20,
	UNKNOWN_CONTEXT = 0xabcdef,
};

struct held_packet {
	uint64_t until_us;
	struct ip_address source, destination;
	enum direction direction;
};

bool line_passes(struct sim *sim, enum direction direction, struct ip_address source,
		 struct ip_address destination, struct bytes packet)
{
	uint32_t loss = sim->options.loss;

	if (!loss || sim->results.phase != SIM_TRAFFIC)
		return true;

	uint32_t lot = random_below(&sim->random, 100);
	const struct held_packet held = {sim->now_us + REORDERING_US, source, destination,
					 direction};
	if (lot >= loss && lot < 2 * loss)
		fifo_push(&sim->held, BYTES_OF(held), packet);
	return lot >= 2 * loss;
}

static void send_uplink(struct sim *sim, struct ip_address source, struct bytes packet)
{
	struct ip_address gateway = sim->options.gateway->ports[PORT_ACCESS].address[0].address;

	net_send_sctp(sim->lcore, &(struct net_flow){source, gateway, PORT_ACCESS, 0}, packet);
}

unsigned line_poll(struct sim *sim)
{
	struct bytes record;
	unsigned count = 0;

	for (; count < NET_BURST && fifo_peek(&sim->held, &record); count++) {
		const struct held_packet held = *(const struct held_packet *)(void *)record.data;
		struct bytes packet = bytes_from(record, sizeof(held));
		WRITER(copy, NET_LARGE_PACKET); /* as its answer may join the queue */

		if (held.until_us > sim->now_us)
			break;
		put_bytes(&copy, packet);
		fifo_pop(&sim->held, &record);
		if (held.direction == UPLINK)
			send_uplink(sim, held.source, written(&copy));
		else
			sctp_stack_input(sim->iuh, held.source, held.destination, copy.data,
					 packet.len);
	}
	return count;
}

/* RFC 9260 3.3.2. Its tag, which is never 0, comes back in the answer and tells the time. */
bool flood_send_init(struct sim *sim, uint64_t due_us)
{
	uint32_t source = sim->options.hnbs + random_below(&sim->random, SIM_FLOOD_ADDRESSES);
	WRITER(out, 64);

	put_be16(&out, 1024 + random_below(&sim->random, 60000));
	put_be16(&out, sim->options.gateway->iuh.port);
	put_be32(&out, 0);
	put_be32(&out, 0);
	put_be32(&out, SCTP_INIT << 24 | INIT_CHUNK_SIZE);
	put_be32(&out, due_us | 1);
	put_be32(&out, UINT16_MAX);
	put_be32(&out, 1 << 16 | 1);
	put_be32(&out, 0);
	send_uplink(sim, hnb_address(sim, source), written(&out));
	return true;
}

bool flood_takes(struct sim *sim, struct ip_address destination, struct bytes packet)
{
	if (destination.v4 < hnb_address(sim, sim->options.hnbs).v4)
		return false;
	flow_arrived_low(sim, SIM_INITS, load_be32(packet.data + 4) & ~1U);
	return true;
}

/* It writes what SCTP will take, and otherwise repeats its last packet, as no sound stack would. */
bool rogue_send(struct sim *sim, uint64_t due_us)
{
	uint32_t hnb = rogue_hnb(&sim->options);
	uint64_t packets = sim->rogue_packets;
	WRITER(out, 64);

	hnb_say(sim, hnb, PPID_HNBAP,
		hnbap_encode_ue_deregister(&out, UNKNOWN_CONTEXT, HNBAP_UE_RRC_RELEASE));
	if (packets == sim->rogue_packets && sim->rogue_len)
		send_uplink(sim, hnb_address(sim, hnb),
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

/* All are due at once, and begin as fast as the simulator can. */
unsigned storm_generate(struct sim *sim)
{
	struct sim_flow *flow = &sim->results.flows[SIM_RESTARTS];
	unsigned count = 0;

	if (!flow->sent && sim->results.phase == SIM_TRAFFIC && is_time_for(sim, SIM_STORM_AT)) {
		flow->sent = sim->options.restarts;
		sim->storm_due_us = sim->phase_began + SIM_STORM_AT * 1000ULL;
	}
	for (; count < NET_BURST / 2 && sim->restarted < flow->sent; count++)
		hnb_restart(sim, sim->options.hnbs - ++sim->restarted);
	return count;
}

bool storm_is_raging(const struct sim *sim)
{
	const struct sim_flow *flow = &sim->results.flows[SIM_RESTARTS];

	return flow->sent > flow->received + flow->refused;
}
