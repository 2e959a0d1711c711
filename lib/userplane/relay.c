#include "userplane/relay.h"

#define LOAD(value) atomic_load_explicit(&(value), memory_order_relaxed)
#define STORE(value, to) atomic_store_explicit(&(value), to, memory_order_relaxed)

/* The size of one of the table's arrays. */
#define SIZE_OF(table, domain, array) \
	(bearer_space_size(&(table)->space, domain) * sizeof(*(array)))

void relay_table_init(struct relay_table *table, const struct config *config)
{
	table->space = bearer_space_of(config);
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++) {
		table->relays[domain] = huge_map(SIZE_OF(table, domain, table->relays[domain]));
		table->totals[domain] = lazy_map(SIZE_OF(table, domain, table->totals[domain]));
		table->notes[domain] = lazy_map(SIZE_OF(table, domain, table->notes[domain]));
	}
	table->reports = lazy_map(SIZE_OF(table, DOMAIN_CS, table->reports));
	table->tunnel_ends = lazy_map(SIZE_OF(table, DOMAIN_PS, table->tunnel_ends));
}

void relay_table_destroy(struct relay_table *table)
{
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++) {
		huge_unmap(table->relays[domain], SIZE_OF(table, domain, table->relays[domain]));
		lazy_unmap(table->totals[domain], SIZE_OF(table, domain, table->totals[domain]));
		lazy_unmap(table->notes[domain], SIZE_OF(table, domain, table->notes[domain]));
	}
	lazy_unmap(table->reports, SIZE_OF(table, DOMAIN_CS, table->reports));
	lazy_unmap(table->tunnel_ends, SIZE_OF(table, DOMAIN_PS, table->tunnel_ends));
}

void shared_address_set(struct shared_address *shared, struct ip_address address)
{
	const union wire_address wire = wire_address_of(address);

	for (size_t i = 0; i < ARRAY_SIZE(wire.words); i++)
		STORE(shared->words[i], wire.words[i]);
}

struct ip_address shared_address_get(const struct shared_address *shared)
{
	union wire_address wire;

	for (size_t i = 0; i < ARRAY_SIZE(wire.words); i++)
		wire.words[i] = LOAD(shared->words[i]);
	return wire_address_read(&wire);
}

struct count {
	uint64_t packets, octets;
};

/* The totals are read first, so that the relay's counts are never older than they are. */
static struct count count_from(const struct relay_table *table, enum cn_domain domain,
			       uint32_t slot, enum side side)
{
	const struct relay_totals *totals = &table->totals[domain][slot];
	const struct relay_end *end = &table->relays[domain][slot].ends[side];
	uint64_t packets = atomic_load_explicit(&totals->packets[side], memory_order_acquire);
	uint64_t octets = atomic_load_explicit(&totals->octets[side], memory_order_acquire);

	return (struct count){packets + (uint16_t)(LOAD(end->packets) - packets),
			      octets + (uint32_t)(LOAD(end->octets) - octets)};
}

struct usage relay_usage(const struct relay_table *table, enum cn_domain domain, uint32_t slot)
{
	struct count up = count_from(table, domain, slot, SIDE_HNB);
	struct count down = count_from(table, domain, slot, SIDE_CORE);

	return (struct usage){up.packets, up.octets, down.packets, down.octets};
}

void relay_update_totals(struct relay_table *table, enum cn_domain domain, uint32_t slot)
{
	struct relay_totals *totals = &table->totals[domain][slot];

	for (enum side side = 0; side < SIDES; side++) {
		struct count count = count_from(table, domain, slot, side);

		atomic_store_explicit(&totals->packets[side], count.packets, memory_order_release);
		atomic_store_explicit(&totals->octets[side], count.octets, memory_order_release);
	}
}

void relay_clear_usage(struct relay_table *table, enum cn_domain domain, uint32_t slot)
{
	struct relay_totals *totals = &table->totals[domain][slot];
	struct relay *relay = &table->relays[domain][slot];

	for (enum side side = 0; side < SIDES; side++) {
		/* Most bearers never get totals, whose page then need not become resident. */
		if (LOAD(totals->packets[side])) {
			STORE(totals->packets[side], 0);
			STORE(totals->octets[side], 0);
		}
		STORE(relay->ends[side].packets, 0);
		STORE(relay->ends[side].octets, 0);
	}
}

struct relay_sources relay_sources(const struct relay_table *table, enum cn_domain domain,
				   uint32_t slot)
{
	const struct relay_notes *notes = &table->notes[domain][slot];

	return (struct relay_sources){
		.hnb_nat = shared_address_get(&notes->nat_in_use),
		.refused = LOAD(notes->refused),
		.last_refused = {shared_address_get(&notes->last_refused),
				 rte_be_to_cpu_16(LOAD(notes->last_refused_port))},
		.last_refused_side = LOAD(notes->last_refused_side),
	};
}
