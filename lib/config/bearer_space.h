/*
 * How bearers are numbered. A bearer has one slot in its domain's table, and that decides its RTP
 * port and address, or the low bits of its TEID, on both sides of the gateway. The slots are dealt
 * out to the workers in turn, CS slots in runs, so a worker allocates without asking, and a packet
 * shows whose it is.
 */
#pragma once

#include "config/config.h"

#define GTPU_PORT 2152

enum {
	MOST_RUN_BITS = 6,    /* the relay entries of such a run fill a page */
	RUNS_PER_WORKER = 16, /* at least, so that their shares are about equal */
};

struct bearer_space {
	uint32_t first_port; /* even; each RTP port has its RTCP port above it */
	uint32_t blocks;     /* such pairs per address */
	uint32_t stride;     /* from one address's slots to the next one's, in whole runs */
	uint32_t addresses;
	uint32_t run_bits;
	uint32_t tunnels;
	uint32_t tunnel_mask;
	uint32_t workers;
};

static inline struct bearer_space bearer_space_of(const struct config *config)
{
	const struct range *ports = &config->user_plane.rtp_ports;
	struct bearer_space space = {
		.first_port = roundup(ports->first, 2),
		.blocks = (ports->last + 1 - roundup(ports->first, 2)) / 2,
		.addresses = MIN(config->ports[PORT_ACCESS].address_count,
				 config->ports[PORT_CORE].address_count),
		.run_bits = MOST_RUN_BITS,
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

/* The worker. */
static inline unsigned slot_owner(const struct bearer_space *space, enum cn_domain domain,
				  uint32_t slot)
{
	return (domain == DOMAIN_CS ? slot >> space->run_bits : slot) % space->workers;
}

#define NO_SLOT UINT32_MAX

/* The CS slots of one address. A block is half a port, as a Mux ID is. */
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

/* Which of each port's addresses a bearer uses. */
static inline unsigned address_index_of(const struct bearer_space *space, enum cn_domain domain,
					uint32_t slot)
{
	return domain == DOMAIN_CS ? slot / space->stride : 0;
}
