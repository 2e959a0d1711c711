/*
 * The fast way to receive the usual frame: unfragmented UDP or SCTP without IP options or
 * extension headers, to one of the consecutive addresses of a device's first port. It does what
 * receive.c and the IP input do, for these frames only. Private to lib/net.
 */
#pragma once

#include "net/packet.h"
#include "net/port.h"

/* Of the flags of a received packet, only these stay. */
#define KEPT_FLAGS (RTE_MBUF_F_RX_L4_CKSUM_GOOD | RTE_MBUF_F_EXTERNAL)

typedef uint64_t frame_part_t __attribute__((vector_size(16), aligned(1)));

/* Which bits count, and what they must be. */
struct pattern {
	frame_part_t mask, value;
};

struct usual_frame {
	/* For the part of the mbuf from data_off to ol_flags: its check, and how it is changed. */
	struct pattern mbuf;
	frame_part_t mbuf_kept, mbuf_added;
	size_t ether_size;
	struct usual_headers {
		struct pattern parts[2]; /* for the first 32 octets of the frame */
		uint32_t first_address;	 /* its last 32 bits */
		uint32_t addresses;
	} ipv4, ipv6;
	struct pattern ipv6_destination;
};

/* Of the flags of such a frame, only `kept_flags` stay. */
struct usual_frame usual_frame_of(const struct port *port, enum port_id id,
				  const struct rte_ether_addr *mac, uint8_t protocol,
				  uint64_t kept_flags);

/*
 * Turns frames into received packets until one is not usual, and returns how many it took. The
 * frame at which it stops is not changed.
 */
unsigned usual_frames_take(const struct usual_frame *usual, struct rte_mbuf **frames,
			   unsigned count);
