/*
 * Who may send on a bearer besides the ends that were signalled. The relays ask only about a packet
 * that has failed their own check, or whose bearer is being set up or modified.
 */
#pragma once

#include "userplane/internal.h"

enum carriage {
	CARRIED_AS_RTP,
	CARRIED_AS_RTCP,
	CARRIED_IN_MUX, /* the port is the frame's Source ID, which no NAT has translated */
	CARRIED_AS_GTPU,
};

struct arrival {
	enum side from;
	enum carriage carriage;
	struct ip_address address;
	rte_be16_t port;
	struct bytes payload;
};

static inline struct arrival arrival_of(const struct rte_mbuf *packet, enum side from,
					enum carriage carriage)
{
	return (struct arrival){from, carriage, packet_source(packet), packet_udp(packet)->src_port,
				udp_data(packet)};
}

/* For an open bearer, whose ends it may move to where the packet shows. Counts a refusal. */
bool sources_admit(struct user_plane *plane, struct relay *relay, const struct arrival *arrival);
