/*
 * How bearers are numbered. A bearer has one slot in its domain's table, and that decides its RTP
 * port and address, or the low bits of its TEID, on both sides of the gateway. Slot s belongs to
 * worker s % workers, so a worker allocates without asking, and a packet shows whose it is.
 */
#pragma once

#include "config/config.h"

#define GTPU_PORT 2152

struct bearer_space {
	uint32_t first_port; /* even; each RTP port has its RTCP port above it */
	uint32_t blocks;     /* such pairs per address */
	uint32_t addresses;
	uint32_t tunnels;
	uint32_t tunnel_mask;
};

static inline struct bearer_space bearer_space_of(const struct config *config)
{
	const struct range *ports = &config->user_plane.rtp_ports;

	return (struct bearer_space){
		.first_port = roundup(ports->first, 2),
		.blocks = (ports->last + 1 - roundup(ports->first, 2)) / 2,
		.addresses = MIN(config->ports[PORT_ACCESS].address_count,
				 config->ports[PORT_CORE].address_count),
		.tunnels = config->limits.tunnels,
		.tunnel_mask = round_up_pow2(config->limits.tunnels) - 1,
	};
}

static inline uint32_t bearer_space_size(const struct bearer_space *space, enum cn_domain domain)
{
	return domain == DOMAIN_CS ? space->blocks * space->addresses : space->tunnel_mask + 1;
}

#define NO_SLOT UINT32_MAX

static inline uint32_t rtp_slot(const struct bearer_space *space, unsigned address_index,
				unsigned port)
{
	uint32_t block = (port - space->first_port) / 2;

	return block < space->blocks && address_index < space->addresses
		       ? address_index * space->blocks + block
		       : NO_SLOT;
}

static inline uint16_t rtp_port_of(const struct bearer_space *space, uint32_t slot)
{
	return space->first_port + 2 * (slot % space->blocks);
}

/* Which of each port's addresses a bearer uses. */
static inline unsigned address_index_of(const struct bearer_space *space, enum cn_domain domain,
					uint32_t slot)
{
	return domain == DOMAIN_CS ? slot / space->blocks : 0;
}
