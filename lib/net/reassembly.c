#include "net/reassembly.h"

#include "net/icmp.h"

enum {
	TIMEOUT = 2000,
	BLOCK = 8, /* fragments begin at multiples of this */
	BLOCKS = NET_LARGE_PACKET / BLOCK,
	MOST_PER_SENDER = 64,
	FEWEST_SENDERS = 4, /* that it takes to fill a small table */
	FRAGMENT_HEADER_SIZE = 8,
};

/* A packet of which some fragments have come. Its payload is in the table's `payloads`. */
struct reassembly {
	struct hash_link by_sender; /* a sender's newest comes first */
	TAILQ_ENTRY(reassembly) by_age;
	millis_t began;
	struct net_flow flow;
	uint32_t id;
	uint8_t protocol;
	uint8_t traffic_class; /* of the first fragment */
	bool met_congestion;
	uint16_t fragments;
	uint16_t received, furthest; /* octets */
	uint16_t first_len;	     /* 0 until the first fragment has come */
	bool has_last;
	uint8_t blocks_received[BLOCKS / 8];
};

void reassembly_init(struct reassemblies *table, unsigned places)
{
	pool_init(&table->places, sizeof(struct reassembly), places);
	hash_init(&table->by_sender, places);
	TAILQ_INIT(&table->by_age);
	table->payloads = lazy_map((size_t)places * NET_LARGE_PACKET);
}

void reassembly_destroy(struct reassemblies *table)
{
	lazy_unmap(table->payloads, (size_t)table->places.capacity * NET_LARGE_PACKET);
	hash_destroy(&table->by_sender);
	pool_destroy(&table->places);
}

static uint8_t *payload_of(const struct reassemblies *table, const struct reassembly *place)
{
	return table->payloads + (size_t)(uint32_t)pool_handle(place) * NET_LARGE_PACKET;
}

static void release(struct reassemblies *table, struct reassembly *place)
{
	hash_remove(&place->by_sender);
	TAILQ_REMOVE(&table->by_age, place, by_age);
	pool_free(&table->places, place);
}

static void give_up(struct reassemblies *table, struct reassembly *place)
{
	COUNT_BY(fragments_discarded, place->fragments);
	release(table, place);
}

/* RFC 791 tells packets apart by their protocol too, and RFC 8200 4.5 does not. */
static bool belongs_to(const struct reassembly *place, const struct net_flow *flow,
		       const struct fragment *fragment)
{
	return place->id == fragment->id && place->flow.port == flow->port &&
	       ip_equal(place->flow.source, flow->source) &&
	       ip_equal(place->flow.destination, flow->destination) &&
	       (flow->source.family == IP_V6 || place->protocol == fragment->protocol);
}

static struct reassembly *find_or_begin(struct net_lcore *lcore, const struct net_flow *flow,
					const struct fragment *fragment)
{
	struct reassemblies *table = &lcore->reassemblies;
	uint64_t key = ip_key(ip_sender(flow->source, lcore->net->setup.sender_prefix),
			      table->by_sender.seed);
	struct reassembly *place = NULL;
	unsigned held = 0;

	for (struct hash_link *link = hash_find(&table->by_sender, key); link;
	     link = hash_find_next(link), held++) {
		place = CONTAINER_OF(link, struct reassembly, by_sender);
		if (belongs_to(place, flow, fragment))
			return place;
	}
	if (place && held >= MIN(MOST_PER_SENDER, table->places.capacity / FEWEST_SENDERS))
		give_up(table, place);
	else if (table->places.in_use == table->places.capacity)
		give_up(table, TAILQ_FIRST(&table->by_age));
	place = pool_alloc(&table->places);
	place->began = lcore->now;
	place->flow = *flow;
	place->id = fragment->id;
	place->protocol = fragment->protocol;
	hash_insert(&table->by_sender, &place->by_sender, key);
	TAILQ_INSERT_TAIL(&table->by_age, place, by_age);
	return place;
}

/* Marks a fragment's blocks as received, and returns how many of them already were. */
static unsigned mark_blocks(struct reassembly *place, const struct fragment *fragment)
{
	unsigned known = 0;

	for (unsigned block = fragment->offset / BLOCK;
	     block * BLOCK < fragment->offset + fragment->data.len; block++) {
		known += place->blocks_received[block / 8] >> block % 8 & 1;
		place->blocks_received[block / 8] |= 1 << block % 8;
	}
	return known;
}

static bool fits(const struct reassembly *place, const struct fragment *fragment)
{
	size_t end = fragment->offset + fragment->data.len;

	if (ip_header_size(place->flow.source.family) + end > NET_LARGE_PACKET)
		return false;
	if (place->has_last)
		return fragment->more ? end < place->furthest : end == place->furthest;
	return fragment->more || end >= place->furthest;
}

/* Returns false if the fragment contradicts the others, which ends the packet (RFC 5722). */
static bool store(struct reassemblies *table, struct reassembly *place,
		  const struct fragment *fragment, uint8_t traffic_class)
{
	uint8_t *to = payload_of(table, place) + MIN(fragment->offset, NET_LARGE_PACKET);
	size_t len = fragment->data.len;

	if (!fits(place, fragment))
		return false;

	unsigned known = mark_blocks(place, fragment);
	if (known) {
		/* RFC 8200 4.5: the network may have duplicated it. */
		if (known < howmany(len, BLOCK) || memcmp(to, fragment->data.data, len) != 0)
			return false;
		COUNT(fragments_discarded);
		return true;
	}
	memcpy(to, fragment->data.data, len);
	place->fragments++;
	place->received += len;
	place->furthest = MAX(place->furthest, fragment->offset + len);
	place->has_last |= !fragment->more;
	place->met_congestion |= IPTOS_ECN(traffic_class) == IPTOS_ECN_CE;
	if (fragment->offset == 0) {
		place->first_len = len;
		place->protocol = fragment->protocol;
		place->traffic_class = traffic_class;
	}
	return true;
}

/* RFC 3168 5.3: a congestion mark on any fragment marks the whole. */
static void keep_traffic_class(struct rte_mbuf *packet, const struct reassembly *place)
{
	uint8_t octet = place->traffic_class;

	if (place->met_congestion && IPTOS_ECN(octet) != IPTOS_ECN_NOT_ECT)
		octet |= IPTOS_ECN_CE;
	if (packet_family(packet) == IP_V6) {
		packet_ipv6(packet)->vtc_flow |= rte_cpu_to_be_32(octet << 20);
	} else {
		packet_ip(packet)->type_of_service = octet;
		ipv4_set_checksum(packet_ip(packet));
	}
}

static struct rte_mbuf *finish(struct net_lcore *lcore, struct reassembly *place,
			       const struct rte_mbuf *last)
{
	struct rte_mbuf *whole =
		packet_create(lcore, &place->flow, place->protocol, place->received);

	if (whole) {
		COUNT(packets_reassembled);
		memcpy(packet_transport(whole), payload_of(&lcore->reassemblies, place),
		       place->received);
		keep_traffic_class(whole, place);
		whole->port = last->port;
		whole->hash = last->hash;
	}
	release(&lcore->reassemblies, place);
	return whole;
}

struct rte_mbuf *reassembly_add(struct net_lcore *lcore, struct rte_mbuf *packet,
				const struct fragment *fragment)
{
	const struct net_flow flow = {packet_source(packet), packet_destination(packet),
				      packet->port};
	struct rte_mbuf *whole = NULL;

	if (!fragment->data.len || (fragment->more && fragment->data.len % BLOCK)) {
		drop(packet, COUNTER_fragments_discarded);
		return NULL;
	}

	struct reassembly *place = find_or_begin(lcore, &flow, fragment);
	if (!store(&lcore->reassemblies, place, fragment, packet_traffic_class(packet))) {
		counter_add(fragment->offset + fragment->data.len +
						    ip_header_size(flow.source.family) >
					    NET_LARGE_PACKET
				    ? COUNTER_packet_too_long
				    : COUNTER_fragments_discarded,
			    1);
		give_up(&lcore->reassemblies, place);
	} else if (place->has_last && place->received == place->furthest) {
		whole = finish(lcore, place, packet);
	}
	rte_pktmbuf_free(packet);
	return whole;
}

/* RFC 8200 4.5: the sender is shown its first fragment, which is written anew here. */
static void report_timeout(struct net_lcore *lcore, const struct reassembly *place)
{
	WRITER(out, IPV6_SMALLEST_MTU);

	ipv6_write((void *)put_space(&out, IPV6_HEADER_SIZE), place->flow.source.v6,
		   place->flow.destination.v6, IPPROTO_FRAGMENT, place->traffic_class >> 2,
		   FRAGMENT_HEADER_SIZE + place->first_len);
	put_be32(&out, (uint32_t)place->protocol << 24 | 1);
	put_be32(&out, place->id);
	put_bytes(&out, (struct bytes){payload_of(&lcore->reassemblies, place),
				       MIN(place->first_len, out.size - out.len)});
	icmpv6_report(lcore, place->flow.port, written(&out),
		      (struct icmpv6_error){ICMP6_TIME_EXCEEDED, ICMP6_TIME_EXCEED_REASSEMBLY});
}

void reassembly_expire(struct net_lcore *lcore)
{
	struct reassemblies *table = &lcore->reassemblies;

	for (unsigned i = 0; i < NET_BURST; i++) {
		struct reassembly *oldest = TAILQ_FIRST(&table->by_age);

		if (!oldest || lcore->now < oldest->began + TIMEOUT)
			return;
		if (oldest->flow.source.family == IP_V6 && oldest->first_len)
			report_timeout(lcore, oldest);
		give_up(table, oldest);
	}
}
