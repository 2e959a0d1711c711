/*
 * Readdresses a received datagram in its own buffer, for RTP and GTP-U. If the family changes, the
 * IP header grows or shrinks at its front, so the payload stays where it is.
 */
#pragma once

#include "userplane/sending.h"

/* What changes in a datagram besides its addresses. Its destination port becomes its source. */
struct readdressing {
	rte_be16_t destination_port;
	uint64_t change;     /* for a word of the payload that is replaced: the old less the new */
	uint32_t kept_class; /* which bits of the DSCP and of ECN are kept */
};

static __rte_always_inline uint32_t traffic_class_of(const struct rte_udp_hdr *udp,
						     enum ip_family family)
{
	const void *ip = RTE_PTR_SUB(udp, ip_header_size(family));

	return family == IP_V6 ? ipv6_traffic_class(ip)
			       : ((const struct rte_ipv4_hdr *)ip)->type_of_service;
}

/*
 * The checksum is adjusted and not made anew (RFC 1624), so the receiver still notices what was
 * damaged on the way here.
 */
static __rte_always_inline void readdress(struct net_datagram datagram, enum ip_family in,
					  const struct net_template *template, enum ip_family out,
					  const struct readdressing *how)
{
	struct rte_udp_hdr *udp = datagram.udp;

	if (in == IP_V6 || udp->dgram_cksum)
		udp->dgram_cksum = checksum_fold(
			CHECKSUM_BIAS + how->change + udp->dgram_cksum + address_sum_of(udp, in) +
			udp->src_port - how->destination_port -
			net_template_address_sum(template, out, datagram.destination));
	udp->src_port = udp->dst_port;
	udp->dst_port = how->destination_port;
	datagram.traffic_class = traffic_class_of(udp, in) & how->kept_class;
	net_template_write(template, out, &datagram);
}

static __rte_always_inline void
readdress_and_frame(struct rte_mbuf *packet, const struct net_datagram *datagram, enum ip_family in,
		    const struct net_template *template, enum ip_family out,
		    const struct readdressing *how)
{
	readdress(*datagram, in, template, out, how);
	net_datagram_frame(datagram, out, packet, packet->data_off + ip_header_size(in));
}

/* Returns false, and changes nothing, if the packet needs the slow path. `run` is a copy of the
 * fast path's struct sending, which can stay in registers. */
static __rte_always_inline bool readdress_quickly(struct sending *run, size_t index,
						  const struct readdressing *how, enum side from,
						  enum ip_family in)
{
	struct rte_udp_hdr *udp = run->datagrams->udp[index];
	struct relay *relay = run->datagrams->relays[index];
	const struct net_template *template = &run->templates[relay->ends[!from].template];
	const struct net_datagram datagram =
		datagram_to(run, index, &relay->ends[!from], udp, udp_len(udp));
	unsigned count = next_count(&relay->ends[from]);
	bool to_ipv4 = net_template_fits(template, IP_V4, datagram.len);

	if (unlikely(totals_are_due(count)) ||
	    !(likely(to_ipv4) ||
	      (net_template_fits(template, IP_V6, datagram.len) && udp->dgram_cksum)))
		return false;
	count_on(&relay->ends[from], count, datagram.len - UDP_HEADER_SIZE);
	run->octets += datagram.len;
	if (likely(to_ipv4))
		readdress_and_frame(run->datagrams->packets[index], &datagram, in, template, IP_V4,
				    how);
	else
		readdress_and_frame(run->datagrams->packets[index], &datagram, in, template, IP_V6,
				    how);
	return true;
}

/* The word of the payload that `how` speaks of must have been replaced already. */
enum outcome readdress_slowly(struct sending *sending, size_t index,
			      const struct readdressing *how);
