/*
 * The mux port (TS 25.444 5.3.2.2.1): each frame of a packet leaves as an RTP packet of its own.
 * mux.c lists the frames of some bundles and fetches their bearers, and mux_send.c copies them out.
 */
#pragma once

#include "userplane/internal.h"

enum {
	MUX_ID_MASK = 0x7fff,
	FRAMES_PER_PASS = 128, /* and the rest of the bundle that reaches this */
	MOST_FRAMES = FRAMES_PER_PASS + UINT16_MAX / (MUX_HEADER_SIZE + RTP_HEADER_SIZE),
};

/* Behind the frames and the packets there is room to look ahead into. */
struct mux_pass {
	struct mux_frame *end;
	/* Bundles whose buffers the pass takes, in order. Each has a frame in the list. */
	unsigned bundle_count;
	struct rte_mbuf *bundles[DATAGRAMS_PER_PASS];
	struct mux_frame {
		const uint8_t *rtp;
		struct relay *relay;
		const packet_word_t *source; /* the address in its bundle's IP header */
		size_t len;
	} frames[MOST_FRAMES + BEARERS_AHEAD];
	struct rte_mbuf *packets[MOST_FRAMES + BEARERS_AHEAD]; /* that the frames leave in */
};

/* Sends the frames of the plane's pass, which have come in one family, and leaves it empty. */
void mux_send(struct user_plane *plane, enum ip_family family);
