/* What the files of lib/userplane share. */
#pragma once

#include "base/counters.h"
#include "net/sender.h"
#include "userplane/user_plane.h"

enum {
	DATAGRAMS_PER_PASS = 64,
	BEARERS_AHEAD = 12,
	RTP_HEADER_SIZE = 12,
	MUX_HEADER_SIZE = 5,
	GTPU_HEADER_SIZE = 8,
	HEADERS_SIZE = IPV4_HEADER_SIZE + UDP_HEADER_SIZE,
};

/* Where the tunnels of an HNB behind NAT were last heard from, in network byte order. */
struct nat_mapping {
	rte_be32_t inner, outer;
	rte_be16_t port;
};

struct user_plane {
	const struct config *config;
	struct relay_table table; /* a copy, to save a step per packet */
	struct net_lcore *net;
	struct mux_pass *mux;
	unsigned index, count;
	bool checksum_offload; /* towards the core */
	struct hash_table tunnel_ends;
	struct nat_mapping *nat_mappings; /* a cache, in which a newer one displaces an older */
	uint32_t nat_mapping_count;
	millis_t now, signalling_second;
	unsigned signalling_sent;
};

/* A received one. What every step needs of the mbuf is loaded once. */
struct datagram {
	struct rte_mbuf *packet;
	struct rte_ipv4_hdr *ip;
	struct relay *relay; /* the one that it names; none for a multiplexed packet */
	unsigned len;	     /* of the UDP payload */
};

/* Those of one kind and side, whose bearers are on their way into the cache. */
struct datagrams {
	struct datagram items[DATAGRAMS_PER_PASS], *end;
};

static inline unsigned datagram_count(const struct datagrams *datagrams)
{
	return datagrams->end - datagrams->items;
}

/*
 * A bearer is prefetched when it is found, and again shortly before its turn. In quick succession,
 * prefetches bring its page into the TLB but do not reliably leave it in the first-level cache.
 */
#define LOOK_AHEAD(item, end) \
	((item) + BEARERS_AHEAD < (end) ? rte_prefetch0((item)[BEARERS_AHEAD].relay) : (void)0)

static inline struct rte_udp_hdr *udp_of(struct rte_ipv4_hdr *ip)
{
	return (struct rte_udp_hdr *)(void *)(ip + 1);
}

static inline uint8_t *payload_of(struct rte_ipv4_hdr *ip)
{
	return (uint8_t *)ip + HEADERS_SIZE;
}

static inline struct rte_udp_hdr *packet_udp(const struct rte_mbuf *packet)
{
	return (struct rte_udp_hdr *)(void *)packet_transport(packet);
}

static inline uint8_t *udp_data(const struct rte_mbuf *packet)
{
	return packet_transport(packet) + UDP_HEADER_SIZE;
}

static inline unsigned udp_data_len(const struct rte_mbuf *packet)
{
	return packet->data_len - HEADERS_SIZE;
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
	uint64_t key = (uint64_t)notes->hnb_nat << 32 | notes->signalled_hnb.address;

	return &plane->nat_mappings[mix64(key ^ plane->tunnel_ends.seed) %
				    plane->nat_mapping_count];
}

static inline rte_be16_t default_hnb_port(enum cn_domain domain)
{
	return domain == DOMAIN_PS ? RTE_BE16(GTPU_PORT) : 0;
}

/* RTCP is on the port above RTP's. */
static inline rte_be16_t port_plus(uint32_t port, unsigned rtcp)
{
	return rte_cpu_to_be_16(rte_be_to_cpu_16(port) + rtcp);
}

static inline void discard(struct rte_mbuf *packet, enum counter reason)
{
	counter_add(reason, 1);
	rte_pktmbuf_free(packet);
}

static __rte_always_inline void count_on(struct relay *relay, enum side from, unsigned octets)
{
	tally(&relay->packets[from], 1);
	tally(&relay->octets[from], octets);
}

static inline uint64_t tunnel_end_key(rte_be32_t address, rte_be32_t teid)
{
	return (uint64_t)address << 32 | teid;
}

static __rte_always_inline struct address_pair addresses_to(const struct relay_end *end)
{
	return (struct address_pair){end->own_address, end->address};
}

/*
 * Readdresses a datagram and sends it on. Its checksum is adjusted and not made anew (RFC 1624), so
 * the receiver still notices what was damaged on the way here. `change` is for a word that was
 * replaced besides: the old one less the new.
 */
static __rte_always_inline void pass_on(struct net_sender *sender, const struct datagram *datagram,
					const struct relay_end *to, rte_be16_t destination_port,
					uint64_t change)
{
	struct rte_mbuf *packet = datagram->packet;
	struct rte_ipv4_hdr *ip = datagram->ip;
	struct rte_udp_hdr *udp = udp_of(ip);
	const struct address_pair addresses = addresses_to(to);

	if (udp->dgram_cksum)
		udp->dgram_cksum = checksum_fold(change + udp->dgram_cksum + ip->src_addr +
						 ip->dst_addr + udp->src_port + CHECKSUM_BIAS -
						 address_pair_sum(&addresses) - destination_port);
	udp->src_port = udp->dst_port;
	udp->dst_port = destination_port;
	net_sender_send(sender, packet, ip, packet->data_off, datagram->len + HEADERS_SIZE,
			addresses);
}

/* Lets an Error Indication find the tunnel by its ends as they are now. */
void index_tunnel(struct user_plane *plane, uint32_t slot);

void mux_demultiplex(struct user_plane *plane, struct datagrams *bundles);
void rtp_relay(struct user_plane *plane, const struct datagrams *datagrams, enum side from);
void gtpu_relay(struct user_plane *plane, const struct datagrams *datagrams, enum side from);

/* Echo and Error Indication. */
void gtpu_receive_signalling(struct user_plane *plane, struct rte_mbuf *packet, enum side from);
void gtpu_report_unknown_teid(struct user_plane *plane, const struct rte_mbuf *packet,
			      rte_be32_t teid);
