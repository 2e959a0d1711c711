/*
 * What DPDK's drivers need or cannot do, where their device information does not say so. It comes
 * from their sources; docs/nics.md says which have also been run. Private to lib/net.
 */
#pragma once

#include "base/util.h"

/* The flow rule that sends UDP to the user plane's queue. */
enum udp_rule {
	UDP_RULE_NONE,
	UDP_RULE_BY_PATTERN,  /* the bare pattern ETH, IPV4, UDP; it can spread over several queues
			       */
	UDP_RULE_BY_PROTOCOL, /* the driver takes that pattern to match everything */
	UDP_RULE_BY_ADDRESS,  /* the driver wants a field to match, and gets the destination */
};

struct driver {
	const char *name;
	enum udp_rule udp_rule;
	uint8_t most_queues;	      /* that work, or that RSS can reach; 0 if it says so itself */
	bool queues_are_power_of_two; /* or else it prints an error and fails */
	bool hashes_sctp_by_rule;     /* its RSS type for SCTP would add ports or the tag */
	bool has_no_rx_checksums;     /* none that a relay can rely on */
	bool vlan_filter_ends_untagged; /* it passes every VLAN until it is told of one */
	bool mtu_is_the_kernels;	/* setting it would change a link of the kernel's */
	bool takes_any_memory; /* for packets, and not only what DPDK has shared with a peer */
};

/*
 * By the start of a driver's or a virtual device's name. An unknown driver is asked for nothing
 * that could go wrong unseen.
 */
const struct driver *driver_named(const char *name);
