/* The HNBs' access lines, which with --loss drop some Iuh packets and reorder as many. */
#include "sim/internal.h"

enum {
	REORDERING_US = 5000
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

	uint32_t percentile = random_below(&sim->random, 100);
	const struct held_packet held = {sim->now_us + REORDERING_US, source, destination,
					 direction};
	if (percentile >= loss && percentile < 2 * loss)
		fifo_push(&sim->held, BYTES_OF(held), packet);
	return percentile >= 2 * loss;
}

void line_send(struct sim *sim, struct ip_address source, struct bytes packet)
{
	struct ip_address gateway = gateway_iuh_address(sim);

	net_send_sctp(sim->lcore, &(struct net_flow){source, gateway, PORT_ACCESS, 0}, packet);
}

unsigned line_poll(struct sim *sim)
{
	struct bytes record;
	unsigned count = 0;

	for (; count < NET_BURST && fifo_peek(&sim->held, &record); count++) {
		const struct held_packet held = *(const struct held_packet *)(void *)record.data;
		struct bytes packet = bytes_from(record, sizeof(held));
		WRITER(copy, NET_LARGE_PACKET); /* Handling it may add to the queue. */

		if (held.until_us > sim->now_us)
			break;
		put_bytes(&copy, packet);
		fifo_pop(&sim->held, &record);
		if (held.direction == UPLINK)
			line_send(sim, held.source, written(&copy));
		else
			sctp_stack_input(sim->iuh, &held.source, &held.destination, copy.data,
					 packet.len);
	}
	return count;
}
