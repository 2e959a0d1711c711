/*
 * The table of bearers that packets are relayed by. It is shared, but each entry has one writer:
 * the user-plane lcore of the worker that owns its slot. Other threads may call the two functions
 * at the end.
 */
#pragma once

#include "base/hash.h"
#include "config/bearer_space.h"
#include "messages/user_plane.h"
#include "net/template.h"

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

/* All that a packet needs, for either IP family, in one cache line and in network byte order. */
struct relay {
	_Alignas(CACHE_LINE) struct relay_end {
		union wire_address address; /* zeros while the bearer is closed */
		uint32_t id;		    /* a TEID, or a port in the low half; 0 until known */
		uint16_t template;	    /* for the packets to this end */
		/* The low bits of what has come from this end. struct relay_totals has the rest. */
		_Atomic uint16_t packets;
		_Atomic uint32_t octets;
	} ends[SIDES];
	uint32_t own_id;
	uint16_t hnb_port; /* for GTP-U; for RTCP only if it is not the port above RTP's */
	uint8_t usual;	   /* has usual_bit() for each end whose packets may take the fast path */
	uint8_t learn_port : 2;	   /* an enum port_learning */
	uint8_t traffic_class : 3; /* an enum traffic_class */
	bool has_notes : 1; /* else its notes are all zeros, and their page need not be resident */
	bool has_reports : 1;
};

_Static_assert(sizeof(struct relay) == CACHE_LINE, "a bearer is one cache line");

static inline unsigned usual_bit(enum side from, enum ip_family family)
{
	return 1U << (from * IP_FAMILY_COUNT + family);
}

/*
 * A bearer's whole counts, as they were at the last multiple of TOTALS_INTERVAL packets. The counts
 * in the relay cannot go round in between, so the two together give the whole at any moment.
 */
struct relay_totals {
	_Atomic uint64_t packets[SIDES], octets[SIDES];
};

#define TOTALS_INTERVAL 0x8000

/* An address that other threads may read. While it changes, they may see a part of each value. */
struct shared_address {
	_Atomic rte_be32_t words[4];
};

void shared_address_set(struct shared_address *shared, struct ip_address address);
struct ip_address shared_address_get(const struct shared_address *shared);

/* The id is in network byte order, as in struct relay_end. */
struct noted_end {
	struct ip_address address;
	uint32_t id;
};

/* What only a packet from an unexpected source needs. Ports and TEIDs are in network byte order. */
struct relay_notes {
	struct noted_end signalled_hnb;
	struct ip_address hnb_nat;
	struct noted_end other_core; /* the second end during a modification */
	bool awaits_switch;	     /* to that end */
	uint16_t other_hnb_port;     /* that goes with that end, once both paths are in use */
	uint16_t left_port;	     /* behind NAT, of the HNB that the UE has just left */
	uint32_t hairpin_teid;	     /* the gateway's own, if the tunnel leads to another HNB */
	millis_t forwarded_until;
	struct other_hnb {
		struct ip_address address;
		millis_t until;
	} other_hnbs[1 + 2 * MAX_MOVE_TARGETS];

	/* Other threads may read these. */
	struct shared_address nat_in_use; /* hnb_nat, while the HNB is answered there */
	struct shared_address last_refused;
	_Atomic uint16_t last_refused_port;
	_Atomic uint8_t last_refused_side;
	_Atomic uint64_t refused;
};

/* What one end of a call has last said in RTCP of the frames that it receives. */
struct reception_report {
	uint32_t lost;
	uint16_t jitter; /* in ticks of the RTP clock */
	bool has_come;
};

/* Each array is indexed by slot. */
struct relay_table {
	struct bearer_space space;
	struct relay *relays[DOMAIN_COUNT];
	struct relay_totals *totals[DOMAIN_COUNT];
	struct relay_notes *notes[DOMAIN_COUNT];
	struct reception_report (*reports)[SIDES]; /* of calls */
	struct hash_link (*tunnel_ends)[SIDES];	   /* for finding a tunnel by a peer's TEID */
};

void relay_table_init(struct relay_table *table, const struct config *config);
void relay_table_destroy(struct relay_table *table);

/* Brings the totals up to date, and sets all counts to 0. Only the entry's writer may. */
void relay_update_totals(struct relay_table *table, enum cn_domain domain, uint32_t slot);
void relay_clear_usage(struct relay_table *table, enum cn_domain domain, uint32_t slot);

/* What a bearer's packets have shown of their sources. */
struct relay_sources {
	struct ip_address hnb_nat; /* where the HNB really is, if that is not where it has said */
	uint64_t refused;
	struct ip_endpoint last_refused;
	enum side last_refused_side;
};

struct usage relay_usage(const struct relay_table *table, enum cn_domain domain, uint32_t slot);
struct relay_sources relay_sources(const struct relay_table *table, enum cn_domain domain,
				   uint32_t slot);
