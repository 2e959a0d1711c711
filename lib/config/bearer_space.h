/*
 * How bearers are numbered. Each domain has a table of relay entries, and a bearer's index in it is
 * called its slot. The slot determines the bearer's RTP port and address, or the low bits of its
 * TEID, on both sides of the gateway. On a port with both IP families, it has an address of each.
 *
 * Slots are assigned to the workers in turn: PS slots one at a time, and CS slots in runs of
 * consecutive ones. So a worker allocates a slot without asking another lcore, and a packet's port
 * or TEID shows which worker has its bearer.
 */
#pragma once

#include "config/config.h"

#define GTPU_PORT 2152

enum {
	MAX_RUN_BITS = 6,     /* the relay entries of the longest run fill one page */
	RUNS_PER_WORKER = 16, /* the minimum, which keeps the workers' shares about equal */
};

struct bearer_space {
	uint32_t first_port; /* even; each RTP port has its RTCP port above it */
	uint32_t blocks;     /* how many pairs of an RTP and an RTCP port each address has */
	uint32_t stride;     /* slots per address: `blocks`, rounded up to whole runs */
	uint32_t addresses;
	/* A run has 2^run_bits slots. */
	uint32_t run_bits;
	uint32_t tunnels;
	uint32_t tunnel_mask;
	uint32_t workers;
};

/* How many addresses the port has in every family that it has at all. */
static inline unsigned bearer_address_count(const struct port_config *port)
{
	unsigned ipv4 = port_address_count(port, IP_V4), ipv6 = port_address_count(port, IP_V6);

	return ipv4 && ipv6 ? MIN(ipv4, ipv6) : port->address_count;
}

static inline struct bearer_space bearer_space_of(const struct config *config)
{
	const struct range *ports = &config->user_plane.rtp_ports;
	struct bearer_space space = {
		.first_port = roundup(ports->first, 2),
		.blocks = (ports->last + 1 - roundup(ports->first, 2)) / 2,
		.addresses = MIN(bearer_address_count(&config->ports[PORT_ACCESS]),
				 bearer_address_count(&config->ports[PORT_CORE])),
		.run_bits = MAX_RUN_BITS,
		.tunnels = config->limits.tunnels,
		.tunnel_mask = round_up_pow2(config->limits.tunnels) - 1,
		.workers = config->lcores.workers_count,
	};

	while (space.run_bits && space.blocks >> space.run_bits < RUNS_PER_WORKER * space.workers)
		space.run_bits--;
	space.stride = roundup(space.blocks, 1U << space.run_bits);
	return space;
}

static inline uint32_t bearer_space_size(const struct bearer_space *space, enum cn_domain domain)
{
	return domain == DOMAIN_CS ? space->stride * space->addresses : space->tunnel_mask + 1;
}

/* The index of the worker to which a slot is assigned. */
static inline unsigned worker_of_slot(const struct bearer_space *space, enum cn_domain domain,
				      uint32_t slot)
{
	return (domain == DOMAIN_CS ? slot >> space->run_bits : slot) % space->workers;
}

#define NO_SLOT UINT32_MAX

/*
 * The CS slots of one address. A block is an RTP port with its RTCP port. Its number is the RTP
 * port divided by 2, like a Mux ID.
 */
struct port_slots {
	uint32_t first_block, first, count;
};

static inline struct port_slots slots_at(const struct bearer_space *space, unsigned address_index)
{
	return (struct port_slots){space->first_port / 2, address_index * space->stride,
				   address_index < space->addresses ? space->blocks : 0};
}

static inline uint32_t rtp_slot(const struct bearer_space *space, unsigned address_index,
				unsigned port)
{
	const struct port_slots slots = slots_at(space, address_index);
	uint32_t block = port / 2 - slots.first_block;

	return block < slots.count ? slots.first + block : NO_SLOT;
}

static inline uint16_t rtp_port_of(const struct bearer_space *space, uint32_t slot)
{
	return space->first_port + 2 * (slot % space->stride);
}

/* Which of each port's addresses of a family a bearer uses. */
static inline unsigned address_index_of(const struct bearer_space *space, enum cn_domain domain,
					uint32_t slot)
{
	return domain == DOMAIN_CS ? slot / space->stride : 0;
}
