/*
 * The table of bearers that packets are relayed by. It is shared, but each entry has one writer:
 * the user-plane lcore of the worker that owns its slot. Other threads may read an entry's counts.
 */
#pragma once

#include "base/hash.h"
#include "config/bearer_space.h"
#include "messages/user_plane.h"

#include <stdatomic.h>

/* Whose packets: also the index of the end that they come from. */
enum side {
	SIDE_HNB,
	SIDE_CORE,
	SIDES,
};

/* Why the HNB's port is taken from its packets. */
enum port_learning {
	PORT_KNOWN,
	PORT_UNNAMED,	 /* the RAB is being set up */
	PORT_MAY_CHANGE, /* the RAB is being modified */
};

/* All that a packet needs, in one cache line, and in network byte order. */
struct relay {
	_Alignas(CACHE_LINE) struct relay_end {
		uint32_t own_address;
		uint32_t address; /* 0 while the bearer is closed */
		uint32_t id;	  /* a TEID, or a port in the low half; 0 until known */
	} ends[SIDES];
	uint32_t own_id;
	uint8_t learn_port; /* an enum port_learning */
	bool has_notes; /* else its notes are all zeros, and their page need not become resident */
	uint16_t hnb_port; /* for GTP-U; for RTCP only if it is not the port above RTP's */
	_Atomic uint64_t packets[SIDES], octets[SIDES];
};

_Static_assert(sizeof(struct relay) == CACHE_LINE, "a bearer is one cache line");

/* What a bearer's packets have shown of their sources. */
struct relay_sources {
	struct ip_address hnb_nat; /* where the HNB really is, if that is not where it has said */
	uint64_t refused;
	struct ip_endpoint last_refused;
	enum side last_refused_side;
};

/* What only a packet from an unexpected source needs, in network byte order. */
struct relay_notes {
	struct relay_end signalled_hnb;
	uint32_t hnb_nat;
	struct relay_end other_core; /* the second end during a modification */
	bool awaits_switch;	     /* to that end */
	uint16_t other_hnb_port;     /* that goes with that end, once both paths are in use */
	uint16_t left_port;	     /* behind NAT, of the HNB that the UE has just left */
	uint32_t hairpin_teid;	     /* the gateway's own, if the tunnel leads to another HNB */
	millis_t forwarded_until;
	struct other_hnb {
		uint32_t address;
		millis_t until;
	} other_hnbs[1 + 2 * MAX_MOVE_TARGETS];

	/* Other threads may read these. */
	_Atomic uint32_t nat_in_use;		/* hnb_nat, while the HNB is answered there */
	_Atomic uint64_t refused, last_refused; /* the second has the side, port and address */
};

struct relay_table {
	struct bearer_space space;
	struct relay *relays[DOMAIN_COUNT];
	struct relay_notes *notes[DOMAIN_COUNT]; /* by slot */
	struct hash_link (*tunnel_ends)[SIDES]; /* by slot, for finding a tunnel by a peer's TEID */
};

void relay_table_init(struct relay_table *table, const struct config *config);
void relay_table_destroy(struct relay_table *table);

struct usage relay_usage(const struct relay_table *table, enum cn_domain domain, uint32_t slot);
struct relay_sources relay_sources(const struct relay_table *table, enum cn_domain domain,
				   uint32_t slot);
