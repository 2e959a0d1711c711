#include "net/usual_frame.h"

#include "net/vector_sum.h"

#include <rte_vect.h>

enum {
	/* A source is usual if its first octet is neither 0 nor one of these or above. */
	IPV4_MULTICAST = 224,
	IPV6_MULTICAST = 0xff,
};

_Static_assert(offsetof(struct rte_mbuf, ol_flags) + sizeof(uint64_t) ==
		       offsetof(struct rte_mbuf, data_off) + sizeof(frame_part_t),
	       "data_off, nb_segs, port and ol_flags are read and written as one");

static __rte_always_inline frame_part_t *mbuf_part(struct rte_mbuf *packet)
{
	return RTE_PTR_ADD(packet, offsetof(struct rte_mbuf, data_off));
}

/* Gives the two parts of a frame that has the values, or in the mask's case the bits, in `ip`. */
static void lay_out(frame_part_t parts[2], const struct port *port,
		    const struct rte_ether_addr *mac, uint32_t tag, uint16_t ether_type,
		    struct bytes ip)
{
	WRITER(frame, 2 * sizeof(*parts));

	put_bytes(&frame, BYTES_OF(*mac));
	put_zeros(&frame, RTE_ETHER_ADDR_LEN);
	if (port->config.vlan)
		put_be32(&frame, tag);
	put_be16(&frame, ether_type);
	put_bytes(&frame, ip);
	put_zeros(&frame, frame.size - frame.len);
	memcpy(parts, frame.data, frame.len);
}

static struct usual_headers headers_of(const struct port *port, const struct rte_ether_addr *mac,
				       enum ip_family family, uint8_t protocol)
{
	/* The version and header length, the fragment's offset and M flag, and the protocol. */
	static const uint8_t masks[IP_FAMILY_COUNT][10] = {
		[IP_V4] = {0xff, [6] = 0x3f, 0xff, [9] = 0xff}, [IP_V6] = {0xf0, [6] = 0xff}};
	const uint8_t values[IP_FAMILY_COUNT][10] = {
		[IP_V4] = {RTE_IPV4_VHL_DEF, [9] = protocol}, [IP_V6] = {0x60, [6] = protocol}};
	static const struct rte_ether_addr every_bit = {{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}};
	const struct port_addresses *own = &port->addresses[family];
	frame_part_t mask[2], value[2];

	lay_out(mask, port, &every_bit, 0xffff0000 | RTE_ETHER_MAX_VLAN_ID, UINT16_MAX,
		BYTES_OF(masks[family]));
	lay_out(value, port, mac, (uint32_t)RTE_ETHER_TYPE_VLAN << 16 | port->config.vlan,
		family == IP_V6 ? RTE_ETHER_TYPE_IPV6 : RTE_ETHER_TYPE_IPV4,
		BYTES_OF(values[family]));
	return (struct usual_headers){{{mask[0], value[0]}, {mask[1], value[1]}},
				      last_32_bits(&own->list[0]),
				      own->consecutive};
}

struct usual_frame usual_frame_of(const struct port *port, enum port_id id,
				  const struct rte_ether_addr *mac, uint8_t protocol,
				  uint64_t kept_flags)
{
	static const uint8_t first_96_bits[IP_V6_SIZE] = {[0 ... 11] = 0xff};
	unsigned ether_size = ether_header_size(port);
	struct rte_mbuf mask = {.nb_segs = UINT16_MAX, .ol_flags = RTE_MBUF_F_RX_VLAN_STRIPPED};
	struct rte_mbuf value = {.nb_segs = 1};
	struct rte_mbuf dropped = {.port = UINT16_MAX, .ol_flags = ~kept_flags};
	struct rte_mbuf added = {.data_off = ether_size, .port = id};

	return (struct usual_frame){
		.mbuf = {*mbuf_part(&mask), *mbuf_part(&value)},
		.mbuf_kept = ~*mbuf_part(&dropped),
		.mbuf_added = *mbuf_part(&added),
		.ether_size = ether_size,
		.ipv4 = headers_of(port, mac, IP_V4, protocol),
		.ipv6 = headers_of(port, mac, IP_V6, protocol),
		.ipv6_destination = {*(const frame_part_t *)first_96_bits,
				     *(const frame_part_t *)port->addresses[IP_V6].list[0].v6},
	};
}

/* The bits that are not as the pattern has them. */
static __rte_always_inline frame_part_t faults(const void *octets, const struct pattern *pattern)
{
	return (*(const frame_part_t *)octets ^ pattern->value) & pattern->mask;
}

static __rte_always_inline bool is_zero(frame_part_t bits)
{
#ifdef __SSE4_1__
	return _mm_testz_si128((__m128i)bits, (__m128i)bits);
#else
	return !(bits[0] | bits[1]);
#endif
}

static __rte_always_inline size_t length_of(const void *ip, enum ip_family family)
{
	return family == IP_V6
		       ? IPV6_HEADER_SIZE + SWAP_16(((const struct rte_ipv6_hdr *)ip)->payload_len)
		       : SWAP_16(((const struct rte_ipv4_hdr *)ip)->total_length);
}

static __rte_always_inline bool has_right_checksum(const struct rte_mbuf *frame,
						   const struct rte_ipv4_hdr *ip)
{
	return (frame->ol_flags & RTE_MBUF_F_RX_IP_CKSUM_MASK) == RTE_MBUF_F_RX_IP_CKSUM_GOOD ||
	       checksum_is_right(ipv4_sum(ip));
}

static __rte_always_inline bool take(const struct usual_frame *usual, struct rte_mbuf *frame,
				     enum ip_family family)
{
	const struct usual_headers *headers = family == IP_V6 ? &usual->ipv6 : &usual->ipv4;
	const frame_part_t *start = rte_pktmbuf_mtod(frame, const frame_part_t *);
	const void *ip = RTE_PTR_ADD(start, usual->ether_size);
	const uint8_t *ip_end = RTE_PTR_ADD(ip, ip_header_size(family));
	frame_part_t wrong = faults(mbuf_part(frame), &usual->mbuf) |
			     faults(start, &headers->parts[0]) |
			     faults(start + 1, &headers->parts[1]);

	if (family == IP_V6)
		wrong |= faults(ip_end - IP_V6_SIZE, &usual->ipv6_destination);
	if (unlikely(!is_zero(wrong)))
		return false;

	uint32_t index = SWAP_32(((const packet_word_t *)ip_end)[-1]) - headers->first_address;
	unsigned source = *(ip_end - 2 * (size_t)ip_size(family));
	if (unlikely(index >= headers->addresses) ||
	    unlikely(source - 1 >= (family == IP_V6 ? IPV6_MULTICAST : IPV4_MULTICAST) - 1U))
		return false;

	size_t len = length_of(ip, family);
	if (unlikely(usual->ether_size + len > frame->data_len) ||
	    unlikely(len < ip_header_size(family)) ||
	    (family == IP_V4 && unlikely(!has_right_checksum(frame, ip))))
		return false;
	*mbuf_part(frame) = (*mbuf_part(frame) & usual->mbuf_kept) + usual->mbuf_added;
	frame->pkt_len = len;
	frame->data_len = len;
	frame->hash.fdir.hi = index;
	return true;
}

/* It works on a copy, which can stay in registers. */
static __rte_always_inline unsigned take_run(const struct usual_frame *usual,
					     struct rte_mbuf **frames, unsigned count,
					     enum ip_family family)
{
	const struct usual_frame copy = *usual;
	struct rte_mbuf **next = frames;

	while (next < frames + count && take(&copy, *next, family))
		next++;
	return next - frames;
}

FOR_EACH_VECTOR_UNIT static unsigned take_runs(const struct usual_frame *usual,
					       struct rte_mbuf **frames, unsigned count)
{
	unsigned taken = 0, run;

	do {
		taken += take_run(usual, frames + taken, count - taken, IP_V4);
		run = usual->ipv6.addresses ? take_run(usual, frames + taken, count - taken, IP_V6)
					    : 0;
		taken += run;
	} while (run);
	return taken;
}

unsigned usual_frames_take(const struct usual_frame *usual, struct rte_mbuf **frames,
			   unsigned count)
{
	return take_runs(usual, frames, count);
}
