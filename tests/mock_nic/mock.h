/*
 * A NIC that no emulator has, for the scenario tests. Preloaded into hnbgwd, it stands between the
 * gateway and DPDK's port 0, which must be net_af_packet with one queue. It shows the limits that
 * the source of the driver named by MOCK_NIC states, and steers, filters and sends as that would.
 */
#pragma once

#include <rte_ethdev.h>
#include <stdbool.h>

enum {
	MOCK_PORT = 0,
	MOST_QUEUES = 64,
	RING_SIZE = 1024,
	MOST_RULES = 16,
};

/* What a driver makes of a rule for ETH, IP and UDP. */
enum rule_reading {
	REFUSES_RULES,
	READS_THE_PATTERN,
	READS_ONLY_FIELDS, /* so that the bare pattern matches everything */
	NEEDS_AN_ADDRESS,
};

struct model {
	const char *name, *driver;
	uint16_t queues;	 /* that it reports */
	uint16_t working_queues; /* that it can be configured with; 0 for all */
	uint16_t sending_queues; /* 0 for all */
	uint16_t rss_queues;	 /* that its table can name; 0 for all */
	uint8_t key_size;
	uint16_t table_size;
	uint64_t rss_types;
	enum rule_reading rules;
	bool table_known_once_started;
	bool queues_are_power_of_two;
	bool hashes_sctp_by_rule;
	bool ignores_the_key;
	bool mtu_only_by_call;
	bool drops_unknown_vlans;
	bool vlan_filter_ends_untagged;
};

/* A field of 0 matches anything. */
struct rule {
	bool for_ipv6;
	uint8_t protocol;
	uint8_t destination[16];
	size_t destination_len;
};

extern struct mock {
	const struct model *model;
	uint16_t queues;
	uint16_t mtu;
	bool started;
	bool hashes[2], hashes_sctp[2]; /* IPv4, IPv6 */
	uint8_t key[64] __rte_aligned(4);
	uint16_t table[512];
	struct rule rules[MOST_RULES]; /* all to queue 0 */
	unsigned rule_count;
	bool has_vlan[4096], has_any_vlan;
} mock;

const struct model *model_named(const char *name);

/* Puts the mock's queues in the place of the started port's one. */
void queues_start(void);
void queues_stop(void);
