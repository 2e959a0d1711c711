#include "userplane/readdress.h"

#include "net/vector_sum.h"

/* RFC 8200 8.1: a datagram that has come without a checksum needs one in IPv6. */
FOR_EACH_VECTOR_UNIT static void add_checksum(struct rte_udp_hdr *udp)
{
	size_t len = udp_len(udp), blocks = len - len % BLOCK_SIZE;
	uint64_t sum = pseudo_sum(address_sum_of(udp, IP_V6), udp->dgram_len);

	if (blocks)
		sum += vector_sum((const uint8_t *)udp, blocks);
	udp->dgram_cksum =
		udp_checksum_of(checksum_add(sum, RTE_PTR_ADD(udp, blocks), len - blocks));
}

enum outcome readdress_slowly(struct sending *sending, size_t index, const struct readdressing *how)
{
	struct rte_udp_hdr *udp = sending->datagrams->udp[index];
	struct relay *relay = sending->datagrams->relays[index];
	const struct net_template *template = sending_template(sending, relay);
	const struct net_datagram datagram =
		datagram_to(sending, index, &relay->ends[!sending->from], udp, udp_len(udp));

	readdress(datagram, sending->family, template, template->family, how);
	if (template->family == IP_V6 && !udp->dgram_cksum)
		add_checksum(udp);
	return sending_finish(sending, index, relay, &datagram);
}
