/* --init-rate: SCTP INITs from addresses that no HNB has, which are never followed up. */
#include "sim/internal.h"

enum {
	SCTP_INIT = 1,
	INIT_CHUNK_SIZE = 20,
};

/* RFC 9260 3.3.2. The Initiate Tag, which may not be 0, is the time. The answer returns it. */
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
	line_send(sim, hnb_address(sim, source), written(&out));
	return true;
}

bool flood_receive(struct sim *sim, struct ip_address destination, struct bytes packet)
{
	if (ip_compare(destination, hnb_address(sim, sim->options.hnbs)) < 0)
		return false;
	flow_arrived_low(sim, SIM_INITS, load_be32(packet.data + 4) & ~1U);
	return true;
}
