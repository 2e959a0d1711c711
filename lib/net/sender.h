/*
 * The user plane's fast way to send a run of UDP packets with one DSCP on one port. Their Ethernet
 * and IP headers come from a template, which is addressed to one neighbour at a time. A packet that
 * needs ARP, fragmentation or another lcore's queue goes through net_send(), and stays in order.
 */
#pragma once

#include "net/ipv4.h"
#include "net/net.h"

typedef uint8_t header_part_t __attribute__((vector_size(16), aligned(1)));

/* The two addresses, laid out as in an IPv4 header. */
struct __attribute__((packed)) address_pair {
	rte_be32_t source, destination;
};

struct net_sender {
	/*
	 * The template, as two overlapping parts: the first 16 octets of the frame, and the 16
	 * before the IP addresses.
	 */
	header_part_t start, end;
	uint64_t sum;	     /* of the template's part of the IP header */
	unsigned frame_size; /* of the Ethernet header */
	uint32_t mtu;
	/*
	 * The range of destinations that the template's neighbour serves. It starts empty. For a
	 * router it is all addresses outside the port's network, and so wraps around.
	 */
	uint32_t first, count;
	uint16_t ip_id;
	struct rte_mbuf **frames, **next;
	struct net_lcore *lcore;
	enum port_id port;
};

/*
 * Makes a sender for up to `most` packets, which wait in `frames` until net_sender_flush(). The
 * sender is valid until the lcore next calls net_receive().
 */
struct net_sender net_sender(struct net_lcore *lcore, enum port_id port, uint8_t dscp,
			     struct rte_mbuf **frames, unsigned most);

/* Addresses the template to a destination's next hop. Returns false if net_send() is needed. */
bool net_sender_turn_to(struct net_sender *sender, rte_be32_t destination);

void net_send_frames(struct net_lcore *lcore, enum port_id port, struct rte_mbuf **frames,
		     unsigned count);

/* The mbuf's tx_offload, for a frame whose checksum the NIC fills in. */
static __rte_always_inline uint64_t net_offload_lengths(unsigned frame_size)
{
	return rte_mbuf_tx_offload(frame_size, IPV4_HEADER_SIZE, 0, 0, 0, 0, 0);
}

static __rte_always_inline void net_sender_flush(struct net_sender *sender)
{
	net_send_frames(sender->lcore, sender->port, sender->frames, sender->next - sender->frames);
	sender->next = sender->frames;
}

static __rte_always_inline uint64_t address_pair_sum(const struct address_pair *pair)
{
	return (uint64_t)pair->source + pair->destination;
}

/* Whether the template is addressed to this destination's next hop. */
static __rte_always_inline bool net_sender_reaches(const struct net_sender *sender,
						   rte_be32_t destination)
{
	return rte_be_to_cpu_32(destination) - sender->first < sender->count;
}

/* Writes the IP header, and the template's Ethernet header before it. */
static __rte_always_inline void net_sender_write(struct net_sender *sender, struct rte_ipv4_hdr *ip,
						 unsigned len, struct address_pair addresses)
{
	uint8_t *addresses_at = (uint8_t *)&ip->src_addr;
	rte_be16_t total_length = rte_cpu_to_be_16(len);
	uint16_t id = sender->ip_id++;

	*(header_part_t *)((uint8_t *)ip - sender->frame_size) = sender->start;
	*(header_part_t *)(addresses_at - sizeof(sender->end)) = sender->end;
	*(struct address_pair *)addresses_at = addresses;
	ip->total_length = total_length;
	ip->packet_id = id;
	ip->hdr_checksum =
		~checksum_fold(sender->sum + total_length + id + address_pair_sum(&addresses));
}

/*
 * Makes a packet ready for net_send_frames(), after net_sender_write() at `offset` in its buffer.
 */
static __rte_always_inline void net_sender_frame(const struct net_sender *sender,
						 struct rte_mbuf *packet, unsigned offset,
						 unsigned len)
{
	packet_set_extent(packet, offset - sender->frame_size, len + sender->frame_size);
}

/* Writes the IP header at `ip`, which is `offset` into the buffer, and takes the packet. */
static __rte_always_inline void net_sender_send(struct net_sender *sender, struct rte_mbuf *packet,
						struct rte_ipv4_hdr *ip, unsigned offset,
						unsigned len, struct address_pair addresses)
{
	bool reached = likely(net_sender_reaches(sender, addresses.destination)) ||
		       net_sender_turn_to(sender, addresses.destination);

	net_sender_write(sender, ip, len, addresses);
	if (likely(reached && len <= sender->mtu)) {
		net_sender_frame(sender, packet, offset, len);
		*sender->next++ = packet;
	} else {
		packet_set_extent(packet, offset, len);
		net_sender_flush(sender);
		net_send(sender->lcore, sender->port, packet);
	}
}
