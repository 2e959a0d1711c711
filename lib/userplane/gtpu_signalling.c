/* GTP-U's own messages: Echo (TS 29.281 7.2) and Error Indication (7.3.1). */
#include "userplane/gtpu.h"

#include "userplane/ends.h"

enum {
	IE_RECOVERY = 14,
	IE_TEID_DATA = 16,
	IE_PEER_ADDRESS = 133,
	ERRORS_PER_SECOND = 1000,
};

static void begin(struct writer *out, enum gtpu_type type, unsigned body_size, uint16_t sequence)
{
	put_be32(out, (uint32_t)(GTPU_VERSION_1 | GTPU_HAS_SEQUENCE) << 24 | type << 16 |
			      (GTPU_OPTIONS_SIZE + body_size));
	put_be32(out, 0);
	put_be32(out, (uint32_t)sequence << 16);
}

static struct net_flow back_to_sender(const struct user_plane *plane, const struct rte_mbuf *packet)
{
	return (struct net_flow){packet_destination(packet), packet_source(packet), packet->port,
				 plane->config->dscp.data};
}

static void answer_echo(struct user_plane *plane, const struct rte_mbuf *request)
{
	const uint8_t *header = udp_data(request).data;
	struct net_flow flow = back_to_sender(plane, request);
	WRITER(out, 32);

	COUNT(gtpu_echoes);
	begin(&out, GTPU_ECHO_RESPONSE, 2,
	      header[0] & GTPU_HAS_SEQUENCE ? load_be16(header + GTPU_HEADER_SIZE) : 0);
	put_be16(&out, IE_RECOVERY << 8);
	net_send_udp(plane->net, &flow, GTPU_PORT, rte_be_to_cpu_16(packet_udp(request)->src_port),
		     written(&out));
}

static void send_error(struct user_plane *plane, const struct net_flow *flow, rte_be32_t teid)
{
	uint8_t address[IP_V6_SIZE];
	unsigned size = ip_to_octets(flow->source, address);
	WRITER(out, 64);

	if (plane->signalling_second != plane->now / 1000) {
		plane->signalling_second = plane->now / 1000;
		plane->signalling_sent = 0;
	}
	if (plane->signalling_sent++ >= ERRORS_PER_SECOND)
		return;
	COUNT(gtpu_errors_sent);
	begin(&out, GTPU_ERROR_INDICATION, 1 + sizeof(teid) + 3 + size, 0);
	put_u8(&out, IE_TEID_DATA);
	put_bytes(&out, BYTES_OF(teid));
	put_be24(&out, IE_PEER_ADDRESS << 16 | size);
	put_bytes(&out, (struct bytes){address, size});
	net_send_udp(plane->net, flow, GTPU_PORT, GTPU_PORT, written(&out));
}

void gtpu_report_unknown_teid(struct user_plane *plane, const struct rte_mbuf *packet,
			      rte_be32_t teid)
{
	struct net_flow flow = back_to_sender(plane, packet);

	send_error(plane, &flow, teid);
}

/* The TEID Data I of an Error Indication, which is its first IE; 0 if it has none. */
static rte_be32_t reported_teid(const struct rte_mbuf *packet)
{
	const uint8_t *message = udp_data(packet).data;
	size_t len = udp_data(packet).len;
	size_t at = GTPU_HEADER_SIZE + (message[0] & GTPU_HAS_OPTIONS ? GTPU_OPTIONS_SIZE : 0);
	rte_be32_t teid = 0;

	/* Each extension header has its length first, in words, and the next one's type last. */
	while (message[0] & GTPU_HAS_EXTENSION && at < len && message[at - 1] && message[at])
		at += 4 * message[at];
	if (at + 1 + sizeof(teid) <= len && message[at] == IE_TEID_DATA)
		memcpy(&teid, message + at + 1, sizeof(teid));
	return teid;
}

/* One end has lost the tunnel. The other is told so in its own terms, and has the RAB released. */
static void pass_on_error(struct user_plane *plane, const struct rte_mbuf *packet, enum side from)
{
	const struct relay *relay = ends_find_tunnel(
		plane, from, (struct noted_end){packet_source(packet), reported_teid(packet)});

	if (!relay)
		return;

	struct net_flow flow = end_flow(plane, DOMAIN_PS, relay, !from);
	flow.dscp = plane->config->dscp.data;
	send_error(plane, &flow, relay->own_id);
}

static bool is_intact(const struct rte_mbuf *packet)
{
	const struct rte_udp_hdr *udp = packet_udp(packet);
	uint64_t pseudo = pseudo_sum(address_sum_of(udp, packet_family(packet)), udp->dgram_len);

	return !needs_checking(packet, udp) ||
	       checksum_is_right(checksum_add(pseudo, udp, udp_len(udp)));
}

void gtpu_receive_signalling(struct user_plane *plane, struct rte_mbuf *packet, enum side from)
{
	enum gtpu_type type = udp_data(packet).data[1];

	if (!is_intact(packet)) {
		COUNT(udp_malformed);
	} else if (type == GTPU_ECHO_REQUEST) {
		answer_echo(plane, packet);
	} else if (type == GTPU_ERROR_INDICATION) {
		/* It does not show whose tunnel it is about, so it visits each lcore in turn. */
		pass_on_error(plane, packet, from);
		if (plane->index + 1 < plane->count) {
			net_pass_to_lcore(plane->net, 1, packet);
			return;
		}
		COUNT(gtpu_errors_received);
	} else {
		COUNT(gtpu_unsupported);
	}
	rte_pktmbuf_free(packet);
}
