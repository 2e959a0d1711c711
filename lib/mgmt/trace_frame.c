#include "mgmt/trace_frame.h"

#include "codec/m3ua.h"
#include "net/crc32c.h"
#include "net/ipv6.h"

#include <rte_ether.h>
#include <rte_sctp.h>

enum {
	DATA_CHUNK_HEADER = 16,
	WHOLE_MESSAGE = 0x03, /* the flags B and E */
};

static void put_sctp_message(struct writer *out, const struct trace_record *record,
			     uint16_t own_port, struct bytes message, uint32_t serial)
{
	bool in = record->direction == TRACE_IN;

	put_be16(out, in ? record->peer.port : own_port);
	put_be16(out, in ? own_port : record->peer.port);
	put_be32(out, 1 + record->direction); /* the verification tag */
	put_be32(out, 0);		      /* the checksum */
	put_be16(out, WHOLE_MESSAGE);
	put_be16(out, DATA_CHUNK_HEADER + message.len);
	put_be32(out, serial);
	put_be32(out, 0); /* the stream, and its sequence number */
	put_be32(out, record->ppid);
	put_bytes(out, message);
	put_zeros(out, -message.len % 4);
}

/* A worker does not know which link carries a message, so the trace shows the first that could. */
static const struct link_config *link_towards(const struct iu_config *iu, uint32_t point_code)
{
	const struct link_config *link = first_link_to(iu, point_code);

	return link ? link : iu->links;
}

static void put_sccp(struct writer *out, const struct config *config, struct trace_record *record,
		     struct bytes sccp, uint32_t serial)
{
	const struct link_config *link = link_towards(&config->iu, record->point_code);
	bool in = record->direction == TRACE_IN;
	WRITER(m3ua, TRACE_FRAME_SIZE);

	record->port = core_port_towards(config->ports, link->remote[0]);
	record->own = port_address(&config->ports[record->port], link->remote[0].family, 0);
	record->peer = (struct ip_endpoint){link->remote[0], link->port};
	record->ppid = PPID_M3UA;
	m3ua_encode_data(&m3ua, NULL, NULL,
			 &(struct mtp_transfer){
				 .opc = in ? record->point_code : config->iu.point_code,
				 .dpc = in ? config->iu.point_code : record->point_code,
				 .service = M3UA_SERVICE_SCCP,
				 .network = config->iu.network_indicator,
				 .data = sccp,
			 });
	put_sctp_message(out, record, link->local_port, written(&m3ua), serial);
}

static void set_sctp_checksum(uint8_t *packet, size_t len)
{
	((struct rte_sctp_hdr *)packet)->cksum = crc32c_of_sctp((struct bytes){packet, len});
}

/* Puts the Ethernet and IP headers before an SCTP packet. */
static void put_frame(struct writer *out, const struct trace_record *record, struct bytes sctp)
{
	bool in = record->direction == TRACE_IN, is_ipv6 = record->own.family == IP_V6;
	struct ip_address source = in ? record->peer.address : record->own;
	struct ip_address destination = in ? record->own : record->peer.address;

	put_zeros(out, offsetof(struct rte_ether_hdr, ether_type));
	put_be16(out, is_ipv6 ? RTE_ETHER_TYPE_IPV6 : RTE_ETHER_TYPE_IPV4);

	void *ip = put_space(out, ip_header_size(source.family));
	if (is_ipv6)
		ipv6_write(ip, source.v6, destination.v6, IPPROTO_SCTP, 0, sctp.len);
	else
		ipv4_write(ip, rte_cpu_to_be_32(source.v4), rte_cpu_to_be_32(destination.v4),
			   IPPROTO_SCTP, 0, 0, IPV4_HEADER_SIZE + sctp.len);
	put_bytes(out, sctp);
	/* A packet that was received keeps its checksum, which may be what is wrong with it. */
	if (!out->overflow && (!in || record->layer != TRACE_SCTP_PACKET))
		set_sctp_checksum(out->data + out->len - sctp.len, sctp.len);
}

enum port_id trace_frame_write(struct writer *out, const struct config *config,
			       struct trace_record record, struct bytes octets, uint32_t serial)
{
	WRITER(sctp, TRACE_FRAME_SIZE);

	if (record.layer == TRACE_SCTP_PACKET) {
		put_bytes(&sctp, octets);
	} else if (record.layer == TRACE_SCCP_MESSAGE) {
		put_sccp(&sctp, config, &record, octets, serial);
	} else {
		record.port = PORT_ACCESS;
		record.own =
			port_address(&config->ports[PORT_ACCESS], record.peer.address.family, 0);
		put_sctp_message(&sctp, &record, config->iuh.port, octets, serial);
	}
	put_frame(out, &record, (struct bytes){sctp.data, sctp.len});
	return record.port;
}
