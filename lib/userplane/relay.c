#include "userplane/relay.h"

static size_t relays_size(const struct relay_table *table, enum cn_domain domain)
{
	return bearer_space_size(&table->space, domain) * sizeof(struct relay);
}

static size_t others_size(const struct relay_table *table, enum cn_domain domain)
{
	return bearer_space_size(&table->space, domain) * sizeof(struct other_hnb);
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
		table->other_hnbs[domain] = lazy_map(others_size(table, domain));
	}
	table->tunnel_ends = lazy_map(ends_size(table));
}

void relay_table_destroy(struct relay_table *table)
{
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++) {
		huge_unmap(table->relays[domain], relays_size(table, domain));
		lazy_unmap(table->other_hnbs[domain], others_size(table, domain));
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
