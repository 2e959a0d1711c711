/*
 * One table serves all lcores, as a report may arrive at any of them. An entry is a single word,
 * which is read and replaced whole without a lock. If two lcores race for a place, one report is
 * lost, and the router repeats it for the next long packet.
 */
#include "net/path_mtu.h"

#include "net/icmp.h"

enum {
	BUCKETS = 1 << 18, /* with room for two million destinations */
	ENTRIES_PER_BUCKET = 8,
	LIFETIME = 10 * 60 * 1000, /* RFC 8201 4 */
	TICK = 16 * 1000,
};

union entry {
	uint64_t word;
	struct {
		uint64_t fingerprint : 24;
		uint64_t mtu : 14;
		uint64_t expiry : 26; /* in ticks, which last for 34 years */
	};
};

static const size_t table_size = (size_t)BUCKETS * ENTRIES_PER_BUCKET * sizeof(union entry);

void path_mtu_init(struct path_mtus *table)
{
	table->entries = lazy_map(table_size);
	table->seed = random_seed();
}

void path_mtu_destroy(struct path_mtus *table)
{
	lazy_unmap((void *)table->entries, table_size);
}

struct place {
	_Atomic uint64_t *word;
	union entry entry; /* with the destination's fingerprint, and no MTU if none is known */
};

/* Finds the destination's entry, or else the one that expires first. */
static struct place find(const struct net_lcore *lcore, enum port_id port,
			 struct ip_address destination)
{
	const struct path_mtus *table = &lcore->net->path_mtus;
	uint64_t hash = mix64(ip_key(destination, table->seed) ^ mix64(table->seed + port));
	_Atomic uint64_t *bucket = &table->entries[hash % BUCKETS * ENTRIES_PER_BUCKET];
	struct place found = {bucket, {.fingerprint = hash >> 40}};
	uint64_t earliest = UINT64_MAX;

	for (_Atomic uint64_t *word = bucket; word < bucket + ENTRIES_PER_BUCKET; word++) {
		union entry entry = {atomic_load_explicit(word, memory_order_relaxed)};

		if (entry.fingerprint == found.entry.fingerprint &&
		    lcore->now / TICK < entry.expiry)
			return (struct place){word, entry};
		if (entry.expiry < earliest) {
			earliest = entry.expiry;
			found.word = word;
		}
	}
	return found;
}

unsigned path_mtu_to(const struct net_lcore *lcore, enum port_id port,
		     struct ip_address destination)
{
	unsigned own = lcore->net->ports[port].config.mtu;

	if (path_mtu_of_all(lcore, port, destination.family) == own)
		return own;

	unsigned reported = find(lcore, port, destination).entry.mtu;
	return reported ? reported : own;
}

/*
 * The destination of the packet that an error quotes. It is NO_ADDRESS unless that packet is from
 * the address that the error came to, and is longer than the MTU (RFC 5927 7.2).
 */
static struct ip_address quoted_destination(const struct rte_mbuf *error, uint32_t mtu)
{
	enum ip_family family = packet_family(error);
	struct bytes quote = bytes_from(packet_payload(error), ICMP_HEADER_SIZE);
	const struct rte_ipv4_hdr *v4 = BYTES_AS(struct rte_ipv4_hdr, quote);
	const struct rte_ipv6_hdr *v6 = BYTES_AS(struct rte_ipv6_hdr, quote);

	if (quote.len < ip_header_size(family))
		return NO_ADDRESS;
	if (family == IP_V6)
		return ip_equal(ip_v6(&v6->src_addr), packet_destination(error)) &&
				       (uint32_t)IPV6_HEADER_SIZE +
						       rte_be_to_cpu_16(v6->payload_len) >
					       mtu
			       ? ip_v6(&v6->dst_addr)
			       : NO_ADDRESS;
	return v4->src_addr == packet_ip(error)->dst_addr &&
			       rte_be_to_cpu_16(v4->total_length) > mtu
		       ? ip_v4(rte_be_to_cpu_32(v4->dst_addr))
		       : NO_ADDRESS;
}

void path_mtu_learn(struct net_lcore *lcore, struct rte_mbuf *packet, uint32_t mtu)
{
	struct ip_address destination = quoted_destination(packet, mtu);
	enum port_id port = packet->port;

	if (!destination.family || mtu < IPV6_SMALLEST_MTU ||
	    mtu >= path_mtu_to(lcore, port, destination)) {
		drop(packet, COUNTER_icmp_ignored);
		return;
	}

	struct place place = find(lcore, port, destination);
	place.entry.mtu = mtu;
	place.entry.expiry = (lcore->now + LIFETIME) / TICK;
	atomic_store_explicit(place.word, place.entry.word, memory_order_relaxed);
	atomic_store_explicit(&lcore->net->path_mtus.until[port][destination.family],
			      lcore->now + LIFETIME, memory_order_relaxed);
	COUNT(path_mtus_lowered);
	rte_pktmbuf_free(packet);
}
