/* What the files of lib/userplane share. */
#pragma once

#include "base/counters.h"
#include "userplane/user_plane.h"

enum {
	DATAGRAMS_PER_PASS = 64,
	BEARERS_AHEAD = 12,
	RTP_HEADER_SIZE = 12,
	MUX_HEADER_SIZE = 5,
	GTPU_HEADER_SIZE = 8,
	FAMILIES = IP_FAMILY_COUNT - IP_V4,
};

/* Where the tunnels of an HNB behind NAT were last heard from. */
struct nat_mapping {
	struct ip_address inner, outer;
	rte_be16_t port;
};

/*
 * Received datagrams of one kind, side and family, whose bearers are on their way into the cache. A
 * bearer is prefetched when it is found, and again shortly before its turn. In quick succession,
 * prefetches bring its page into the TLB but do not reliably leave it in the first-level cache.
 */
struct datagrams {
	size_t count;
	struct rte_mbuf *packets[DATAGRAMS_PER_PASS];
	struct rte_udp_hdr *udp[DATAGRAMS_PER_PASS];
	struct relay *relays[DATAGRAMS_PER_PASS + BEARERS_AHEAD]; /* none for multiplexed packets */
};

struct user_plane {
	const struct config *config;
	struct relay_table table; /* a copy, to save a step per packet */
	struct net_lcore *net;
	struct mux_pass *mux;
	unsigned index, count;
	bool checksum_offload; /* towards the core */
	bool is_restoring;
	struct hash_table tunnel_ends;
	struct nat_mapping *nat_mappings; /* a cache, in which a newer one displaces an older */
	uint32_t nat_mapping_count;
	millis_t now, signalling_second;
	unsigned signalling_sent;
	struct sorted {
		struct datagrams mux, rtp[SIDES], gtpu[SIDES];
	} sorted[FAMILIES];
};

/* Calls an inlined function, which is thereby compiled once for each side and each family. */
#define FOR_SIDE_AND_FAMILY(side, family, function, ...)                          \
	((side) == SIDE_HNB ? FOR_FAMILY(family, function, __VA_ARGS__, SIDE_HNB) \
			    : FOR_FAMILY(family, function, __VA_ARGS__, SIDE_CORE))
#define FOR_FAMILY(family, function, ...) \
	((family) == IP_V6 ? function(__VA_ARGS__, IP_V6) : function(__VA_ARGS__, IP_V4))

static __rte_always_inline unsigned udp_len(const struct rte_udp_hdr *udp)
{
	return SWAP_16(udp->dgram_len);
}

static __rte_always_inline uint8_t *payload_of(struct rte_udp_hdr *udp)
{
	return (uint8_t *)(udp + 1);
}

/* The source address in the IP header before a datagram. The destination address follows it. */
static __rte_always_inline const packet_word_t *source_of(const struct rte_udp_hdr *udp,
							  enum ip_family family)
{
	return RTE_PTR_SUB(udp, 2 * (size_t)ip_size(family));
}

/* The part that the two addresses of a received datagram have in its checksum. */
static __rte_always_inline uint64_t address_sum_of(const struct rte_udp_hdr *udp,
						   enum ip_family family)
{
	const packet_word_t *words = source_of(udp, family);

	return family == IP_V6 ? ipv6_address_sum(words) + ipv6_address_sum(words + 4)
			       : (uint64_t)words[0] + words[1];
}

/* The sum of a pseudo-header, which differs between the families only in its addresses. The length
 * is in network byte order. */
static __rte_always_inline uint64_t pseudo_sum(uint64_t address_sum, uint64_t len)
{
	return address_sum + len + RTE_BE16(IPPROTO_UDP);
}

static __rte_always_inline bool needs_checking(const struct rte_mbuf *packet,
					       const struct rte_udp_hdr *udp)
{
	return udp->dgram_cksum && !(packet->ol_flags & RTE_MBUF_F_RX_L4_CKSUM_GOOD);
}

static inline struct rte_udp_hdr *packet_udp(const struct rte_mbuf *packet)
{
	return (struct rte_udp_hdr *)(void *)packet_transport(packet);
}

/* Of a packet that is long enough for a UDP header. */
static inline struct bytes udp_data(const struct rte_mbuf *packet)
{
	return bytes_from(packet_payload(packet), UDP_HEADER_SIZE);
}

static inline unsigned user_plane_of_rtp_slot(const struct user_plane *plane, uint32_t slot)
{
	return worker_of_slot(&plane->table.space, DOMAIN_CS, slot) % plane->count;
}

static inline enum port_id port_of(enum side side)
{
	return side == SIDE_HNB ? PORT_ACCESS : PORT_CORE;
}

/* A packet can name any slot, but another lcore's may not be touched. */
static __rte_always_inline bool is_own_slot(const struct user_plane *plane, uint32_t slot)
{
	return likely(plane->count == 1) || user_plane_of_rtp_slot(plane, slot) == plane->index;
}

static inline uint32_t slot_of(const struct user_plane *plane, enum cn_domain domain,
			       const struct relay *relay)
{
	return relay - plane->table.relays[domain];
}

static inline struct relay_notes *notes_of(const struct user_plane *plane, enum cn_domain domain,
					   const struct relay *relay)
{
	return &plane->table.notes[domain][slot_of(plane, domain, relay)];
}

/* The place for the mapping of a bearer's HNB. It may hold another HNB's. */
static inline struct nat_mapping *nat_mapping_of(const struct user_plane *plane,
						 const struct relay_notes *notes)
{
	uint64_t seed = plane->tunnel_ends.seed;
	uint64_t key = mix64(ip_key(notes->hnb_nat, seed) ^ seed) +
		       ip_key(notes->signalled_hnb.address, seed);

	return &plane->nat_mappings[mix64(key) % plane->nat_mapping_count];
}

static inline rte_be16_t default_hnb_port(enum cn_domain domain)
{
	return domain == DOMAIN_PS ? RTE_BE16(GTPU_PORT) : 0;
}

/* RTCP is on the port above RTP's. */
static inline rte_be16_t port_plus(uint32_t port, unsigned rtcp)
{
	return SWAP_16(SWAP_16(port) + rtcp);
}

static inline void discard(struct rte_mbuf *packet, enum counter reason)
{
	counter_add(reason, 1);
	rte_pktmbuf_free(packet);
}

void mux_demultiplex(struct user_plane *plane, struct datagrams *bundles, enum ip_family family);
void rtp_relay(struct user_plane *plane, struct datagrams *datagrams, enum side from,
	       enum ip_family family);
void gtpu_relay(struct user_plane *plane, struct datagrams *datagrams, enum side from,
		enum ip_family family);

/* Echo and Error Indication. */
void gtpu_receive_signalling(struct user_plane *plane, struct rte_mbuf *packet, enum side from);
void gtpu_report_unknown_teid(struct user_plane *plane, const struct rte_mbuf *packet,
			      rte_be32_t teid);
