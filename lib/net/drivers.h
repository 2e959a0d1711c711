/*
 * What DPDK's drivers need or cannot do, where their device information does not say so. It comes
 * from their sources; docs/nics.md says which have also been run. Private to lib/net.
 */
#pragma once

#include "base/util.h"

/* The flow rule that sends UDP to the user plane's queue. */
enum udp_rule {
	UDP_RULE_NONE,
	/* The pattern ETH, IPV4, UDP without fields; it can spread packets over several queues. */
	UDP_RULE_BY_PATTERN,
	UDP_RULE_BY_PROTOCOL, /* matches the IP protocol, as that pattern would match all */
	UDP_RULE_BY_ADDRESS,  /* matches the destination, as the driver needs some field */
};

struct driver {
	const char *name;
	enum udp_rule udp_rule;
	/* How many queues work with RSS; 0 if the driver reports that correctly. */
	uint8_t most_queues;
	bool queues_are_power_of_two;	/* it fails with any other number of queues */
	bool hashes_sctp_by_rule;	/* its RSS type for SCTP would also hash ports or the tag */
	bool has_no_rx_checksums;	/* its verdicts on received checksums are unreliable */
	bool vlan_filter_ends_untagged; /* a VLAN filter would also block untagged frames */
	bool mtu_is_the_kernels;	/* setting the MTU would change a kernel link's */
	bool takes_any_memory; /* packets may lie outside the memory that DPDK has mapped */
};

/*
 * Finds a driver by the start of its name, or of a virtual device's. For an unknown driver, no
 * feature is used that could fail unnoticed.
 */
const struct driver *driver_named(const char *name);
