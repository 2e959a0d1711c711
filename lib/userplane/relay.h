/*
 * The table of bearers that packets are relayed by. It is shared, but each entry has one writer:
 * the user-plane lcore of the worker that owns its slot. Other threads may read an entry's counts.
 */
#pragma once

#include "base/hash.h"
#include "base/message.h"
#include "config/bearer_space.h"

#include <stdatomic.h>

/* Whose packets: also the index of the end that they come from. */
enum side {
	SIDE_HNB,
	SIDE_CORE,
	SIDES,
};

/* All that a packet needs, in one cache line, and in network byte order. */
struct relay {
	_Alignas(CACHE_LINE) struct relay_end {
		uint32_t own_address;
		uint32_t address; /* 0 while the bearer is closed */
		uint32_t id;	  /* a TEID, or a port in the low half; 0 until known */
	} ends[SIDES];
	uint32_t own_id;
	bool learn_port; /* from the HNB's packets */
	_Atomic uint64_t packets[SIDES], octets[SIDES];
};

_Static_assert(sizeof(struct relay) == CACHE_LINE, "a bearer is one cache line");

struct relay_table {
	struct bearer_space space;
	struct relay *relays[DOMAIN_COUNT];
	struct other_hnb {
		uint32_t address;
		millis_t until;
	} * other_hnbs[DOMAIN_COUNT]; /* by slot; read only for a packet that is not from the HNB */
	struct hash_link (*tunnel_ends)[SIDES]; /* by slot, for finding a tunnel by a peer's TEID */
};

void relay_table_init(struct relay_table *table, const struct config *config);
void relay_table_destroy(struct relay_table *table);

struct usage relay_usage(const struct relay_table *table, enum cn_domain domain, uint32_t slot);
