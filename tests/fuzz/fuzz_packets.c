/*
 * Frames into a whole gateway that has some bearers: Ethernet, ARP, IPv4 and IPv6 with fragments
 * and extension headers, ICMP, neighbour discovery, the mux port, RTP, GTP-U and the way into SCTP.
 * An input is a series of frames, each behind an octet of options and two of length. Whatever comes
 * out must be well formed, and no buffer may be lost.
 */
#include "fuzz.h"
#include "rig.h"

#include "net/ipv6.h"
#include "userplane/gtpu.h"

#include <netinet/icmp6.h>
#include <rte_hash_crc.h>
#include <sanitizer/lsan_interface.h>

enum option {
	ON_CORE_PORT = 1,
	MEND_IP = 2, /* give it the length and checksum that mutation rarely finds */
	MEND_PAYLOAD = 4,
	IN_TWO_SEGMENTS = 8,
};

enum {
	BUFFERS = 8191, /* more than may wait for neighbours */
	BEARERS = 4,
	FIRST_TEID = 0x100,
	MAX_FRAME = 2000,
	HOST = 2, /* the last octet of the peer's address */
};

static struct rig rig;
static struct rte_mempool *buffers;

static uint32_t address_on(enum port_id port, unsigned host)
{
	return RTE_IPV4(198U, 18U + port, 0U, host);
}

static struct ip_address ipv6_address_on(enum port_id port, unsigned host)
{
	return (struct ip_address){IP_V6, .v6 = {0xfd, 0, 0, 18 + port, [15] = host}};
}

static struct ip_address host_on(enum port_id port, unsigned host, bool is_ipv6)
{
	return is_ipv6 ? ipv6_address_on(port, host) : ip_v4(address_on(port, host));
}

/* The four slots have each pair of families. */
static void open_bearer(enum cn_domain domain, uint32_t slot)
{
	const struct bearer_plan plan = {
		.hnb = host_on(PORT_ACCESS, HOST, slot & 2),
		.core = host_on(PORT_CORE, HOST, slot & 1),
		.hnb_id = slot ? 10000 + 2 * slot : 0,
		.core_id = 20000 + 2 * slot,
		.own_id = domain == DOMAIN_PS ? FIRST_TEID + slot
					      : rtp_port_of(&rig.gateway->relays.space, slot),
		.learn_port = !slot,
		.other_hnb = host_on(PORT_ACCESS, HOST + 1, slot & 2),
		.other_until = UINT64_MAX,
	};
	unsigned worker = worker_of_slot(&rig.gateway->relays.space, domain, slot);

	MESSAGE_SEND(&rig.gateway->lcores[FIRST_WORKER_LCORE + worker]->shard->to_user_plane,
		     TO_USER_PLANE, set_bearer, BYTES_OF(plan), {0, slot, domain, worker, worker});
}

static void put_frame(struct writer *out, enum port_id port, unsigned options, uint16_t type,
		      struct bytes content)
{
	struct rte_ether_addr gateway;

	rte_ether_unformat_addr(net_port_status(rig.gateway->net, port).mac, &gateway);
	put_u8(out, options | (port == PORT_CORE ? ON_CORE_PORT : 0));
	put_be16(out, RTE_ETHER_HDR_LEN + content.len);
	put_bytes(out, BYTES_OF(gateway));
	put_be24(out, 0x020000);
	put_be24(out, HOST);
	put_be16(out, type);
	put_bytes(out, content);
}

static void put_arp_reply(struct writer *out, enum port_id port)
{
	WRITER(arp, 28);

	put_be32(&arp, 1 << 16 | RTE_ETHER_TYPE_IPV4);
	put_be32(&arp, 0x06040002);
	put_be24(&arp, 0x020000);
	put_be24(&arp, HOST);
	put_be32(&arp, address_on(port, HOST));
	put_zeros(&arp, RTE_ETHER_ADDR_LEN);
	put_be32(&arp, address_on(port, 1));
	put_frame(out, port, 0, RTE_ETHER_TYPE_ARP, written(&arp));
}

static void put_ip(struct writer *out, enum port_id port, uint8_t protocol, uint16_t fragment,
		   struct bytes payload)
{
	struct rte_ipv4_hdr ip;
	WRITER(packet, MAX_FRAME);

	ipv4_write(&ip, rte_cpu_to_be_32(address_on(port, HOST)),
		   rte_cpu_to_be_32(address_on(port, 1)), protocol, 0, 1, 0);
	ip.fragment_offset = rte_cpu_to_be_16(fragment);
	put_bytes(&packet, BYTES_OF(ip));
	put_bytes(&packet, payload);
	put_frame(out, port, MEND_IP | (fragment ? 0 : MEND_PAYLOAD), RTE_ETHER_TYPE_IPV4,
		  written(&packet));
}

/* The hop limit is the one that neighbour discovery asks for. */
static void put_ipv6(struct writer *out, enum port_id port, uint8_t protocol,
		     struct bytes extension, struct bytes payload)
{
	struct rte_ipv6_hdr ip;
	WRITER(packet, MAX_FRAME);

	ipv6_write(&ip, ipv6_address_on(port, HOST).v6, ipv6_address_on(port, 1).v6, protocol, 0,
		   0);
	ip.hop_limits = UINT8_MAX;
	put_bytes(&packet, BYTES_OF(ip));
	put_bytes(&packet, extension);
	put_bytes(&packet, payload);
	put_frame(out, port, MEND_IP | MEND_PAYLOAD, RTE_ETHER_TYPE_IPV6, written(&packet));
}

/* It comes plain, behind three extension headers, and in two fragments. */
static void seed_ipv6(enum port_id port, uint8_t protocol, struct bytes payload)
{
	const uint8_t chain[24] = {
		IPPROTO_ROUTING, 0, 1, 4, [8] = IPPROTO_DSTOPTS, [16] = protocol};
	const uint8_t first[8] = {protocol, 0, 0, 1}, last[8] = {protocol, 0, 0, 8};
	uint8_t advertisement[32] = {ND_NEIGHBOR_ADVERT, [4] = 0x60, [24] = 2, 1, 2, [31] = HOST};
	WRITER(out, MAX_FRAME);

	put_ipv6(&out, port, protocol, NO_BYTES, payload);
	ip_to_octets(ipv6_address_on(port, HOST), advertisement + 8);
	put_ipv6(&out, port, IPPROTO_ICMPV6, NO_BYTES, BYTES_OF(advertisement));
	put_ipv6(&out, port, IPPROTO_HOPOPTS, BYTES_OF(chain), payload);
	put_ipv6(&out, port, IPPROTO_FRAGMENT, BYTES_OF(first), bytes_slice(payload, 0, 8));
	put_ipv6(&out, port, IPPROTO_FRAGMENT, BYTES_OF(last), bytes_from(payload, 8));
	fuzz_seed(written(&out));
}

static void seed_icmpv6(enum port_id port)
{
	static const uint8_t ping[16] = {ICMP6_ECHO_REQUEST};
	uint8_t solicitation[32] = {ND_NEIGHBOR_SOLICIT, [24] = 1, 1, 2, [31] = HOST};
	uint8_t too_big[48] = {ICMP6_PACKET_TOO_BIG, [6] = 5, 20};
	uint8_t query[IPV6_HEADER_SIZE + 28] = {[IPV6_HEADER_SIZE] = MLD_LISTENER_QUERY};
	WRITER(out, MAX_FRAME);

	ip_to_octets(ipv6_address_on(port, 1), solicitation + 8);
	ipv6_write((void *)(too_big + 8), ipv6_address_on(port, 1).v6,
		   ipv6_address_on(port, HOST).v6, IPPROTO_UDP, 0, 1400);
	seed_ipv6(port, IPPROTO_ICMPV6, BYTES_OF(ping));
	seed_ipv6(port, IPPROTO_ICMPV6, BYTES_OF(solicitation));
	seed_ipv6(port, IPPROTO_ICMPV6, BYTES_OF(too_big));
	ipv6_write((void *)query, (uint8_t[IP_V6_SIZE]){0xfe, 0x80, [15] = HOST},
		   (uint8_t[IP_V6_SIZE]){0xff, 2, [15] = 1}, IPPROTO_ICMPV6, 0, 0);
	query[offsetof(struct rte_ipv6_hdr, hop_limits)] = 1;
	put_frame(&out, port, MEND_IP | MEND_PAYLOAD, RTE_ETHER_TYPE_IPV6, BYTES_OF(query));
	fuzz_seed(written(&out));
}

/* It comes whole, and then in two fragments. */
static void seed_packet(enum port_id port, uint8_t protocol, struct bytes payload)
{
	WRITER(out, MAX_FRAME);

	put_arp_reply(&out, PORT_ACCESS);
	put_arp_reply(&out, PORT_CORE);
	put_ip(&out, port, protocol, 0, payload);
	put_ip(&out, port, protocol, RTE_IPV4_HDR_MF_FLAG, bytes_slice(payload, 0, 8));
	put_ip(&out, port, protocol, 1, bytes_from(payload, 8));
	fuzz_seed(written(&out));
	if (protocol != IPPROTO_ICMP)
		seed_ipv6(port, protocol, payload);
}

static void seed_datagram(enum port_id port, uint16_t to, struct bytes data)
{
	WRITER(udp, 128);

	put_be32(&udp, 10002 << 16 | to);
	put_be32(&udp, (UDP_HEADER_SIZE + data.len) << 16);
	put_bytes(&udp, data);
	seed_packet(port, IPPROTO_UDP, written(&udp));
}

static void seed_port(enum port_id port)
{
	static const uint8_t ping[16] = {8, 0, 0xf7, 0xff};
	static const uint8_t init[32] = {
		0x71, 0xf1, 0x71, 0xf1, [12] = 1, [15] = 20, 1, [21] = 1, [25] = 1, [27] = 1};
	static const uint8_t rtp[16] = {0x80, 96};
	static const uint8_t mux[42] = {0x08, 0, 16, 0x13, 0x88, 0x80, [21] = 0x08, 1, 16};
	static const uint8_t g_pdu[20] = {0x34, GTPU_G_PDU, 0, 12, 0, 0, 1, 1, [11] = 0xc0, 1};
	static const uint8_t echo[12] = {0x32, GTPU_ECHO_REQUEST, 0, 4};
	static const uint8_t error[24] = {0x32,	     GTPU_ERROR_INDICATION,
					  0,	     16,
					  [12] = 16, 0,
					  0,	     0x27,
					  0x12,	     133,
					  0,	     4,
					  198,	     18,
					  0,	     HOST};

	seed_icmpv6(port);
	seed_packet(port, IPPROTO_ICMP, BYTES_OF(ping));
	seed_packet(port, IPPROTO_SCTP, BYTES_OF(init));
	seed_datagram(port, 4098, BYTES_OF(rtp));
	seed_datagram(port, 5000, BYTES_OF(mux));
	seed_datagram(port, GTPU_PORT, BYTES_OF(g_pdu));
	seed_datagram(port, GTPU_PORT, BYTES_OF(echo));
	seed_datagram(port, GTPU_PORT, BYTES_OF(error));
}

void fuzz_set_up(void)
{
	rig_start(&rig);
	__lsan_disable(); /* the gateway keeps its state from one input to the next */
	buffers = rte_pktmbuf_pool_create("input", BUFFERS, 0, 0, RTE_MBUF_DEFAULT_BUF_SIZE, 0);
	REQUIRE(buffers);
	for (uint32_t slot = 0; slot < BEARERS; slot++) {
		open_bearer(DOMAIN_CS, slot);
		open_bearer(DOMAIN_PS, slot);
	}
	seed_port(PORT_ACCESS);
	seed_port(PORT_CORE);
}

static void mend_payload(uint8_t protocol, uint8_t *payload, size_t len)
{
	if (protocol == IPPROTO_UDP && len >= UDP_HEADER_SIZE) {
		store_be32(payload + 4, len << 16);
	} else if (protocol == IPPROTO_ICMP && len >= 4) {
		store_be16(payload + 2, 0);
		store_be16(payload + 2, ~rte_be_to_cpu_16(rte_raw_cksum(payload, len)));
	} else if (protocol == IPPROTO_SCTP && len >= 12) {
		store_be32(payload + 8, 0);
		store_be32(payload + 8, rte_bswap32(~rte_hash_crc(payload, len, UINT32_MAX)));
	}
}

static void mend_ipv6(struct rte_ipv6_hdr *ip, size_t len, unsigned options)
{
	uint8_t *payload = (uint8_t *)(ip + 1), protocol = ip->proto;
	size_t rest = len - IPV6_HEADER_SIZE;

	if (options & MEND_IP)
		ip->payload_len = rte_cpu_to_be_16(rest);
	while ((protocol == IPPROTO_HOPOPTS || protocol == IPPROTO_ROUTING ||
		protocol == IPPROTO_DSTOPTS) &&
	       rest >= 8 && rest >= 8 + 8UL * payload[1]) {
		protocol = payload[0];
		rest -= 8 + 8UL * payload[1];
		payload += 8 + 8UL * payload[1];
	}
	if (!(options & MEND_PAYLOAD) || rest < 8)
		return;
	mend_payload(protocol, payload, rest);
	if (protocol == IPPROTO_UDP || protocol == IPPROTO_ICMPV6) {
		uint8_t *field = payload + (protocol == IPPROTO_UDP ? 6 : 2);
		struct rte_ipv6_hdr plain = *ip;

		plain.proto = protocol;
		plain.payload_len = rte_cpu_to_be_16(rest);
		store_be16(field, 0);
		store_be16(field, rte_be_to_cpu_16(udp_checksum_of(
					  checksum_add(ipv6_pseudo_sum(&plain), payload, rest))));
	}
}

static void mend(uint8_t *frame, size_t len, unsigned options)
{
	struct rte_ipv4_hdr *ip = (void *)(frame + RTE_ETHER_HDR_LEN);

	if (len < RTE_ETHER_HDR_LEN + IPV4_HEADER_SIZE)
		return;
	len -= RTE_ETHER_HDR_LEN;
	if (ip->version == 6 && len >= IPV6_HEADER_SIZE) {
		mend_ipv6((void *)ip, len, options);
		return;
	}

	size_t header_len = MIN(rte_ipv4_hdr_len(ip), len);
	if (options & MEND_PAYLOAD)
		mend_payload(ip->next_proto_id, (uint8_t *)ip + header_len, len - header_len);
	if (options & MEND_IP) {
		ip->total_length = rte_cpu_to_be_16(len);
		ip->hdr_checksum = 0;
		ip->hdr_checksum = ~rte_raw_cksum(ip, header_len);
	}
}

static struct rte_mbuf *buffer_of(struct bytes content)
{
	struct rte_mbuf *buffer = rte_pktmbuf_alloc(buffers);

	REQUIRE(buffer);
	memcpy(rte_pktmbuf_append(buffer, content.len), content.data, content.len);
	return buffer;
}

static void inject(struct bytes content, unsigned options)
{
	_Alignas(uint32_t) uint8_t frame[MAX_FRAME];
	struct bytes mended = {memcpy(frame, content.data, content.len), content.len};
	size_t first_len = options & IN_TWO_SEGMENTS ? content.len / 2 : content.len;

	mend(frame, content.len, options);

	struct rte_mbuf *first = buffer_of(bytes_slice(mended, 0, first_len));
	if (first_len < content.len)
		rte_pktmbuf_chain(first, buffer_of(bytes_from(mended, first_len)));
	REQUIRE(rte_ring_enqueue(rig.to_gateway[options & ON_CORE_PORT], first) == 0);
}

static void check_sent_ipv6(enum port_id port, const struct rte_ipv6_hdr *ip, size_t len)
{
	struct ip_address source = ip_v6(&ip->src_addr);

	REQUIRE(rte_be_to_cpu_16(ip->payload_len) == len - IPV6_HEADER_SIZE);
	REQUIRE(ip_equal(source, ipv6_address_on(port, 1)) || ip_is_link_local(source) ||
		ip_is_unspecified(source));
	if (ip->proto == IPPROTO_ICMPV6)
		REQUIRE(rte_ipv6_udptcp_cksum_verify(ip, ip + 1) == 0);
}

static void check_sent(enum port_id port, const struct rte_mbuf *frame)
{
	const struct rte_ether_hdr *ether = rte_pktmbuf_mtod(frame, void *);
	const struct rte_ipv4_hdr *ip = (const void *)(ether + 1);

	REQUIRE(frame->nb_segs == 1 && frame->pkt_len == frame->data_len);
	REQUIRE(frame->pkt_len <= RTE_ETHER_HDR_LEN + rig.gateway->config->ports[port].mtu);
	if (ether->ether_type == RTE_BE16(RTE_ETHER_TYPE_ARP))
		return;
	if (ether->ether_type == RTE_BE16(RTE_ETHER_TYPE_IPV6)) {
		check_sent_ipv6(port, (const void *)ip, frame->pkt_len - RTE_ETHER_HDR_LEN);
		return;
	}
	REQUIRE(ether->ether_type == RTE_BE16(RTE_ETHER_TYPE_IPV4));
	REQUIRE(rte_be_to_cpu_16(ip->total_length) == frame->pkt_len - RTE_ETHER_HDR_LEN);
	REQUIRE(rte_raw_cksum(ip, IPV4_HEADER_SIZE) == 0xffff);
	REQUIRE(ip->src_addr == rte_cpu_to_be_32(address_on(port, 1)));
}

static void run_gateway(void)
{
	struct rte_mbuf *frame;

	for (unsigned work = 1; work;) {
		work = 0;
		for (unsigned i = 0; i < rig.gateway->lcore_count; i++)
			work += lcore_poll(rig.gateway->lcores[i]);
	}
	for (enum port_id port = PORT_ACCESS; port <= PORT_CORE; port++) {
		while (rte_ring_dequeue(rig.from_gateway[port], (void **)&frame) == 0) {
			check_sent(port, frame);
			rte_pktmbuf_free(frame);
		}
	}
}

void fuzz_one(struct bytes input)
{
	while (input.len > 3) {
		size_t len = MIN(MIN(load_be16(input.data + 1), MAX_FRAME), input.len - 3);

		inject(bytes_slice(input, 3, len), input.data[0]);
		input = bytes_from(input, 3 + len);
	}
	run_gateway();
	REQUIRE(inspect_total(rig.gateway, COUNTER_no_packet_buffer) == 0);
}
