#include "userplane/relay.h"

#include <arpa/inet.h>

static size_t relays_size(const struct relay_table *table, enum cn_domain domain)
{
	return bearer_space_size(&table->space, domain) * sizeof(struct relay);
}

static size_t notes_size(const struct relay_table *table, enum cn_domain domain)
{
	return bearer_space_size(&table->space, domain) * sizeof(struct relay_notes);
}

static size_t ends_size(const struct relay_table *table)
{
	return bearer_space_size(&table->space, DOMAIN_PS) * sizeof(*table->tunnel_ends);
}

void relay_table_init(struct relay_table *table, const struct config *config)
{
	table->space = bearer_space_of(config);
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++) {
		table->relays[domain] = huge_map(relays_size(table, domain));
		table->notes[domain] = lazy_map(notes_size(table, domain));
	}
	table->tunnel_ends = lazy_map(ends_size(table));
}

void relay_table_destroy(struct relay_table *table)
{
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++) {
		huge_unmap(table->relays[domain], relays_size(table, domain));
		lazy_unmap(table->notes[domain], notes_size(table, domain));
	}
	lazy_unmap(table->tunnel_ends, ends_size(table));
}

struct usage relay_usage(const struct relay_table *table, enum cn_domain domain, uint32_t slot)
{
	const struct relay *relay = &table->relays[domain][slot];

	return (struct usage){
		.uplink_packets =
			atomic_load_explicit(&relay->packets[SIDE_HNB], memory_order_relaxed),
		.uplink_octets =
			atomic_load_explicit(&relay->octets[SIDE_HNB], memory_order_relaxed),
		.downlink_packets =
			atomic_load_explicit(&relay->packets[SIDE_CORE], memory_order_relaxed),
		.downlink_octets =
			atomic_load_explicit(&relay->octets[SIDE_CORE], memory_order_relaxed),
	};
}

struct relay_sources relay_sources(const struct relay_table *table, enum cn_domain domain,
				   uint32_t slot)
{
	const struct relay_notes *notes = &table->notes[domain][slot];
	uint32_t nat = atomic_load_explicit(&notes->nat_in_use, memory_order_relaxed);
	uint64_t last = atomic_load_explicit(&notes->last_refused, memory_order_relaxed);

	return (struct relay_sources){
		.hnb_nat = nat ? ip_v4(ntohl(nat)) : (struct ip_address){0},
		.refused = atomic_load_explicit(&notes->refused, memory_order_relaxed),
		.last_refused = {ip_v4(ntohl(last)), ntohs(last >> 32)},
		.last_refused_side = last >> 48,
	};
}
