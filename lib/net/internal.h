/* What the files of lib/net share. */
#pragma once

#include "base/counters.h"
#include "base/hash.h"
#include "base/pool.h"
#include "base/timer.h"
#include "net/drivers.h"
#include "net/members.h"
#include "net/sender.h"

#include <rte_ethdev.h>
#include <rte_ip_frag.h>

enum {
	NO_QUEUE = -1,
	RSS_BUCKETS = 512,
	DESCRIPTORS = 1024,
	/*
	 * The largest size, because a cache that overflows is emptied, and then refilled with
	 * packets that have left the CPU's cache.
	 */
	MEMPOOL_CACHE = RTE_MEMPOOL_CACHE_MAX_SIZE,
	HANDOFF_RING_SIZE = 2048,
	REASSEMBLIES = 256, /* datagrams in progress, per lcore */

	ARP_WAITING_PER_LCORE = 1024,
};

/* Counts the packets of one queue. Its lcore writes this, and queue_watch.c reads it. */
struct queue_tally {
	_Alignas(CACHE_LINE) _Atomic uint64_t received;
	_Atomic uint64_t hnb_sctp;	     /* the SCTP packets for the access port among them */
	_Atomic uint64_t hnb_sctp_passed_on; /* those that were for another lcore */
	_Atomic uint64_t udp_passed_on;
	_Atomic uint64_t taken, refused; /* frames that the device took or refused for sending */
};

struct steering_sample {
	uint64_t packets, passed_on;
	_Atomic bool is_wrong;
};

/* The sums of a device's tallies, as queue_watch.c last saw them. */
struct queue_watch {
	millis_t next_look;
	bool has_looked; /* since the link last changed */
	struct steering_sample sctp, udp;
	uint64_t taken[MAX_LCORES], refused[MAX_LCORES];
	uint64_t all_taken;
	int64_t unsent_before; /* frames taken but not sent, at the first check */
	_Atomic bool fails_to_send;
};

struct member {
	uint16_t id;
	bool in_bond; /* a kernel link leaves it while it has no carrier */
	_Atomic enum member_state state;
	/* What a kernel link had before it joined a bond. */
	unsigned kernel_mtu;
	struct rte_ether_addr own_mac;
};

/* One ethdev, which several ports may share. A bond is an ethdev on top of its members' own. */
struct device {
	uint16_t id;
	const char *driver_name;
	const struct driver *driver; /* of its first member */
	enum bond_mode bond;
	struct member members[MAX_BOND_MEMBERS];
	unsigned member_count;
	bool started;
	struct rte_ether_addr mac;
	uint64_t rx_offloads, tx_offloads;
	unsigned rss_table_size;      /* 0 unless the table was set */
	bool steers_hnbs;	      /* each HNB's packets should arrive at its worker */
	bool steers_udp;	      /* UDP should arrive at the user plane's lcores */
	bool steers_udp_to_one_lcore; /* and there is only one, so none need be passed on */
	enum port_id first_port;
	unsigned queue_count;
	uint8_t pollers[MAX_LCORES]; /* the lcore of each queue */
	struct queue_tally tallies[MAX_LCORES];

	/* For net_watch_links(). */
	bool link_down;
	uint8_t announcements_due;
	millis_t next_announcement;
	struct queue_watch watch;
};

struct port {
	struct port_config config;
	unsigned device;
	bool one_network; /* a single prefix and at most a default router, as is usual */
	uint32_t network_mask;
	uint32_t consecutive_addresses;
};

struct net {
	struct net_setup setup;
	struct port ports[PORT_COUNT];
	struct device devices[PORT_COUNT];
	unsigned device_count;
	struct rte_mempool *packets, *large_packets;
	struct rte_ring *handoff[MAX_LCORES][MAX_LCORES]; /* [to][from] */
	uint16_t rss_of_octet[4][256];
	uint16_t rss_of_destination, rss_mask;

	millis_t next_look;		 /* when the links are next checked */
	atomic_uint devices_to_announce; /* a bit per device; lcore 0 sends the announcements */
};

/* Why a packet crosses to another lcore; kept in mbuf->hash.usr. */
enum handoff {
	HANDOFF_DELIVER,
	HANDOFF_TRANSMIT, /* a frame, with a device's index in mbuf->port */
	HANDOFF_ARP,
};

struct neighbour {
	struct hash_link link;
	struct timer timer;
	struct rte_ether_addr mac;
	bool resolved;
	bool used; /* whether it was sent to since its last ARP reply */
	uint8_t requests;
	uint16_t waiting_count;
	struct rte_mbuf *waiting, *last_waiting; /* linked through mbuf->next */
};

struct batch {
	struct rte_mbuf *packets[NET_BURST];
	unsigned count;
};

struct net_lcore {
	struct net *net;
	unsigned index;
	millis_t now;
	int queues[PORT_COUNT]; /* by device */
	struct batch to_device[PORT_COUNT];
	struct batch to_lcore[MAX_LCORES];
	uint64_t lcores_to_flush;
	unsigned next_ring;
	uint16_t next_ip_id;

	struct neighbour *recent[PORT_COUNT];
	struct pool neighbours;
	struct hash_table neighbour_table;
	unsigned waiting_count;

	millis_t icmp_second;
	unsigned icmp_replies;
	struct rte_ip_frag_tbl *fragments;
	struct rte_ip_frag_death_row dead_fragments;
	struct timer_wheel neighbour_timers;
};

static inline void drop(struct rte_mbuf *packet, enum counter reason)
{
	counter_add(reason, 1);
	rte_pktmbuf_free(packet);
}

/* The index of an address among the port's, or -1. Consecutive addresses need no search. */
static inline int port_address_index(const struct port *port, uint32_t address)
{
	uint32_t offset = address - port->config.address[0].address.v4;

	if (likely(offset < port->consecutive_addresses))
		return (int)offset;
	for (unsigned i = port->consecutive_addresses; i < port->config.address_count; i++)
		if (port->config.address[i].address.v4 == address)
			return (int)i;
	return -1;
}

static inline bool port_has_address(const struct port *port, uint32_t address)
{
	return port_address_index(port, address) >= 0;
}

/* device.c */
bool device_open(struct net *net, struct device *device, enum port_id first_port,
		 struct failure *failure);
void device_close(const struct net *net, struct device *device);

/* bond.c */
/* Makes device->id a bond of its members. Returns DPDK's error. */
int bond_create(const struct net *net, struct device *device);
void bond_started(const struct net *net, const struct device *device);
void bond_destroy(const struct net *net, const struct device *device);
/* Notes and logs the members' states. Returns whether any has changed. */
bool bond_watch(const struct net *net, struct device *device);
/* An lcore calls this every millisecond. */
void bond_send_lacp(const struct net_lcore *lcore);

/* link.c */
void link_begin(const struct net *net, struct device *device);
struct rte_eth_link link_read(const struct net *net, const struct device *device);
bool link_read_stats(const struct device *device, struct rte_eth_stats *stats);

/* queue_watch.c. It looks only at a device whose link is up. */
void queue_watch_look(struct device *device, millis_t now);
uint64_t queue_watch_passed_on(const struct device *device);

/* rss.c */
void rss_prepare(struct net *net);
void rss_configure(const struct device *device, const struct rte_eth_dev_info *info,
		   struct rte_eth_conf *conf);
/* Call this once the device has started, with the `info` from before it was configured. */
void rss_steer_queues(const struct net *net, struct device *device,
		      const struct rte_eth_dev_info *info);

/* flow_rules.c. For a device that has started. */
/* Returns whether SCTP is now hashed on its addresses alone. */
bool flow_hash_sctp(const struct device *device);
/* Sends UDP to the first `queues` queues. Returns whether the device has taken the rules. */
bool flow_divert_udp(const struct net *net, const struct device *device, unsigned queues);

/* packet_pool.c */
struct rte_mempool *packet_pool_create(const struct net_setup *setup, const char *name,
				       unsigned count, unsigned room, int socket);

/*
 * Chooses the pool for a packet. Large buffers are few, and a NIC holds on to a sent buffer until
 * its ring wraps around. So they are used only for packets that fit no ordinary buffer. Those
 * exceed every MTU, so a NIC gets only their fragments.
 */
static inline struct rte_mempool *pool_for_length(const struct net *net, size_t len)
{
	return RTE_PKTMBUF_HEADROOM + len <= rte_pktmbuf_data_room_size(net->packets)
		       ? net->packets
		       : net->large_packets;
}

/* transmit.c */
void hand_off(struct net_lcore *lcore, unsigned to, struct rte_mbuf *packet, enum handoff reason);
void transmit_frame(struct net_lcore *lcore, unsigned device, struct rte_mbuf *frame);
void transmit_to(struct net_lcore *lcore, enum port_id port, const struct rte_ether_addr *mac,
		 uint16_t ether_type, struct rte_mbuf *packet);

/* arp.c */
static inline uint64_t neighbour_key(enum port_id port, uint32_t address)
{
	return (uint64_t)port << 32 | address;
}

/* Finds a next hop in order to send to it. Returns NULL unless its MAC address is known. */
const struct neighbour *arp_use(struct net_lcore *lcore, enum port_id port, uint32_t next_hop);
/* Holds a packet for a next hop that arp_use() does not know, until ARP has resolved it. */
void arp_send_when_resolved(struct net_lcore *lcore, enum port_id port, uint32_t next_hop,
			    struct rte_mbuf *packet);
void arp_receive(struct net_lcore *lcore, unsigned device, uint16_t vlan, struct rte_mbuf *packet);
void arp_learn(struct net_lcore *lcore, struct rte_mbuf *packet);
void arp_announce(struct net_lcore *lcore, unsigned device_mask);
unsigned arp_run_timers(struct net_lcore *lcore);
void arp_forget_all(struct net_lcore *lcore);

/* fragment.c */
struct rte_mbuf *reassemble(struct net_lcore *lcore, struct rte_mbuf *fragment);
struct rte_mbuf *make_contiguous(struct net_lcore *lcore, struct rte_mbuf *packet);
void send_fragmented(struct net_lcore *lcore, enum port_id port, struct rte_mbuf *packet);

/* icmp.c */
void icmp_receive(struct net_lcore *lcore, struct rte_mbuf *packet);
