#include "userplane/sending.h"

static void count_sent(const struct sending *sending)
{
	static const enum counter counters[DOMAIN_COUNT][SIDES][2] = {
		[DOMAIN_CS] = {{COUNTER_rtp_uplink_packets, COUNTER_rtp_uplink_bytes},
			       {COUNTER_rtp_downlink_packets, COUNTER_rtp_downlink_bytes}},
		[DOMAIN_PS] = {{COUNTER_gtpu_uplink_packets, COUNTER_gtpu_uplink_bytes},
			       {COUNTER_gtpu_downlink_packets, COUNTER_gtpu_downlink_bytes}},
	};
	const enum counter *pair = counters[sending->domain][sending->from];

	counter_add(pair[0], (int64_t)sending->sent);
	counter_add(pair[1], (int64_t)(sending->octets - sending->sent * UDP_HEADER_SIZE));
}

void sending_run(struct sending *sending, fast_path *fast, slow_path *slow)
{
	struct net_lcore *net = sending->plane->net;
	enum port_id port = port_of(!sending->from);
	size_t waiting = 0; /* the first packet that is framed and not sent */

	sending->templates = net_templates(net);
	sending->first_ip_id = net_take_ip_ids(net, sending->count);
	sending->ether_size = net_ether_size(net, port);
	sending->sent = sending->count;
	for (size_t next = 0; (next = fast(sending, next)) < sending->count; next++) {
		enum outcome outcome = slow(sending, next);

		if (outcome == PACKET_FRAMED)
			continue;
		net_send_frames(net, port, sending->packets + waiting, next - waiting);
		waiting = next + 1;
		if (outcome == PACKET_UNFRAMED)
			net_send(net, port, sending->packets[next]);
		else
			sending->sent--;
	}
	net_send_frames(net, port, sending->packets + waiting, sending->count - waiting);
	count_sent(sending);
}

const struct net_template *sending_template(const struct sending *sending,
					    const struct relay *relay)
{
	uint16_t number = relay->ends[!sending->from].template;

	net_template_refresh(sending->plane->net, number);
	return &sending->templates[number];
}

enum outcome sending_finish(struct sending *sending, size_t index, struct relay *relay,
			    const struct net_datagram *datagram)
{
	struct user_plane *plane = sending->plane;
	const struct net_template *template =
		&sending->templates[relay->ends[!sending->from].template];
	struct rte_mbuf *packet = sending->packets[index];
	struct relay_end *from = &relay->ends[sending->from];
	unsigned count = next_count(from), offset = RTE_PTR_DIFF(datagram->udp, packet->buf_addr);
	unsigned ip_size = ip_header_size(template->family);

	count_on(from, count, datagram->len - UDP_HEADER_SIZE);
	sending->octets += datagram->len;
	if (totals_are_due(count))
		relay_update_totals(&plane->table, sending->domain,
				    slot_of(plane, sending->domain, relay));
	if (net_template_fits(template, template->family, datagram->len)) {
		net_datagram_frame(datagram, template->family, packet, offset);
		return PACKET_FRAMED;
	}
	packet_set_extent(packet, offset - ip_size, datagram->len + ip_size);
	return PACKET_UNFRAMED;
}
