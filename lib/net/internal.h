/* What the files of lib/net share. */
#pragma once

#include "base/counters.h"
#include "base/hash.h"
#include "base/pool.h"
#include "base/timer.h"
#include "net/drivers.h"
#include "net/members.h"
#include "net/port.h"
#include "net/ring_share.h"
#include "net/template.h"
#include "net/usual_frame.h"

#include <rte_ethdev.h>

enum {
	NO_QUEUE = -1,
	RSS_BUCKETS = 512,
	RSS_KEY_SIZE = 52, /* the longest that a driver asks for */
	DESCRIPTORS = 1024,
	/*
	 * The largest size, because a cache that overflows is emptied, and then refilled with
	 * packets that have left the CPU's cache.
	 */
	MEMPOOL_CACHE = RTE_MEMPOOL_CACHE_MAX_SIZE,
	WAITING_FOR_NEIGHBOURS = 1024, /* packets per lcore whose next hop has yet to answer */
};

/* Counts the packets of one queue. Its lcore writes this, and queue_watch.c reads it. */
struct queue_tally {
	_Alignas(CACHE_LINE) _Atomic uint64_t received;
	_Atomic uint64_t hnb_sctp;	     /* the SCTP packets for the access port among them */
	_Atomic uint64_t hnb_sctp_passed_on; /* those that were for another lcore */
	_Atomic uint64_t udp_passed_on;
	_Atomic uint64_t taken, refused; /* frames that the device took or refused for sending */
};

/* How many packets a device has delivered, and how many of them to the wrong lcore. */
struct steering_sample {
	uint64_t packets, passed_on;
	_Atomic bool is_wrong;
};

/* The sums of a device's tallies, as queue_watch.c last saw them. */
struct queue_watch {
	millis_t next_look;
	bool has_looked; /* whether it has been looked at since its link last changed */
	struct steering_sample sctp, udp;
	uint64_t taken[MAX_LCORES], refused[MAX_LCORES];
	uint64_t all_taken;
	int64_t unsent_before; /* frames that were taken but not yet sent at the first look */
	_Atomic bool fails_to_send;
};

/* A NIC, kernel link or virtual device. A device that is not a bond has exactly one. */
struct member {
	uint16_t id;
	bool in_bond; /* false while a kernel link is out of its bond for want of a carrier */
	_Atomic enum member_state state;
	/* What a kernel link had before it joined a bond. */
	unsigned kernel_mtu;
	struct rte_ether_addr own_mac;
	int multicast_socket; /* makes a kernel link receive multicast while it is open; else -1 */
};

/* One ethdev, which several ports may share. A bond is an ethdev on top of its members' own. */
struct device {
	uint16_t id;
	const char *driver_name;
	const struct driver *driver; /* the driver of its first member */
	enum bond_mode bond;
	struct member members[MAX_BOND_MEMBERS];
	unsigned member_count;
	bool started;
	bool carries[IP_FAMILY_COUNT]; /* whether any port on it has an address of the family */
	struct rte_ether_addr mac;
	uint64_t rx_offloads, tx_offloads;
	unsigned rss_table_size;      /* 0 unless the gateway has set the RSS table */
	bool steers_hnbs;	      /* the NIC should deliver each HNB's packets to its worker */
	bool steers_udp;	      /* the NIC should deliver UDP to the user plane's lcores */
	bool steers_udp_to_one_lcore; /* it steers UDP, and only one lcore handles UDP */
	enum port_id first_port;      /* the first of the ports that share it */
	unsigned queue_count;
	uint8_t pollers[MAX_LCORES]; /* the lcore that polls each queue */
	struct queue_tally tallies[MAX_LCORES];

	/* The state that net_watch_links() keeps. */
	bool link_down;
	uint8_t announcements_due;
	millis_t next_announcement;
	struct queue_watch watch;
};

/* The MTUs that routers have reported. path_mtu.c describes the entries. */
struct path_mtus {
	_Atomic uint64_t *entries;
	uint64_t seed;
	_Atomic millis_t until[PORT_COUNT][IP_FAMILY_COUNT]; /* when the last entry expires */
};

/* What rss.c needs to compute the hash of an HNB's packets, as the NIC does. */
struct rss_tables {
	/* DPDK keeps only a pointer to it, which ixgbe, i40e and vmxnet3 follow when they start. */
	_Alignas(uint32_t) uint8_t key[RSS_KEY_SIZE];
	uint16_t of_source_octet[IP_V6_SIZE][256];
	uint16_t of_destination[IP_FAMILY_COUNT];
	uint16_t rank_of_bucket[RSS_BUCKETS];
};

struct net {
	struct net_setup setup;
	struct port ports[PORT_COUNT];
	struct device devices[PORT_COUNT];
	unsigned device_count;
	struct rte_mempool *packets, *large_packets;
	struct rte_ring *handoff[MAX_LCORES][MAX_LCORES]; /* by receiving, then by sending lcore */
	struct rss_tables rss;
	struct path_mtus path_mtus;

	millis_t next_look;		 /* when the links are next checked */
	atomic_uint devices_to_announce; /* a bit per device; lcore 0 sends the announcements */
	atomic_bool has_ended_silence;	 /* net_watch_links() has yet to repeat that announcement */
};

/* Why a packet is passed to another lcore. It is kept in mbuf->hash.usr. */
enum handoff {
	HANDOFF_DELIVER,   /* a received packet, for the lcore to handle */
	HANDOFF_TRANSMIT,  /* a frame, with a device's index in mbuf->port */
	HANDOFF_NEIGHBOUR, /* a struct neighbour_news */
};

struct reassemblies {
	struct pool places;
	struct hash_table by_sender;
	TAILQ_HEAD(, reassembly) by_age;
	uint8_t *payloads; /* NET_LARGE_PACKET octets for each place */
};

/* Packets that are gathered to be passed on in one call. */
struct batch {
	struct rte_mbuf *packets[NET_BURST];
	unsigned count;
};

struct net_lcore {
	struct net *net;
	unsigned index;
	millis_t now;
	int queues[PORT_COUNT]; /* its queue on each device, or NO_QUEUE */
	struct batch to_device[PORT_COUNT];
	struct batch to_lcore[MAX_LCORES];
	uint64_t lcores_to_flush;
	struct ring_share
		ring_shares[MAX_LCORES]; /* a bit for each batch in to_lcore that holds packets */
	unsigned next_ring; /* the lcore whose ring is polled first in the next round */
	uint16_t next_ip_id;
	struct usual_frame usual_udp[PORT_COUNT], usual_sctp[PORT_COUNT]; /* by device */
	struct templates *templates; /* NULL unless the lcore has asked for them */

	struct neighbour *recent[PORT_COUNT]; /* the next hop that each port last sent to */
	struct pool neighbours;
	struct hash_table neighbour_table;
	unsigned waiting_count;

	struct icmp_rate {
		millis_t second;
		unsigned messages; /* in that second */
	} icmp_answers, icmp_errors;
	struct reassemblies reassemblies;
	struct secret_sequence fragment_ids;
	struct timer_wheel neighbour_timers;
};

static inline void drop(struct rte_mbuf *packet, enum counter reason)
{
	counter_add(reason, 1);
	rte_pktmbuf_free(packet);
}

static inline uint16_t ether_type_of(enum ip_family family)
{
	return family == IP_V6 ? RTE_ETHER_TYPE_IPV6 : RTE_ETHER_TYPE_IPV4;
}

/* Some drivers call every checksum good that they have not found bad. */
static inline uint64_t sctp_flags_kept(const struct device *device)
{
	return device->rx_offloads & RTE_ETH_RX_OFFLOAD_SCTP_CKSUM
		       ? KEPT_FLAGS
		       : KEPT_FLAGS & ~RTE_MBUF_F_RX_L4_CKSUM_MASK;
}

/* A NIC that is to complete a checksum must be told the packet's family. */
static inline uint64_t family_flag(const struct net_flow *flow)
{
	return flow->destination.family == IP_V6 ? RTE_MBUF_F_TX_IPV6 : RTE_MBUF_F_TX_IPV4;
}

static inline bool device_offloads(const struct net_lcore *lcore, enum port_id port,
				   uint64_t offload)
{
	return lcore->net->devices[lcore->net->ports[port].device].tx_offloads & offload;
}

static inline uint8_t icmp_protocol(enum ip_family family)
{
	return family == IP_V6 ? IPPROTO_ICMPV6 : IPPROTO_ICMP;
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

/* queue_watch.c */
/* Call this only for a device whose link is up. */
void queue_watch_look(struct device *device, millis_t now);
uint64_t queue_watch_passed_on(const struct device *device);

/* rss.c */
/* The key is chosen before any device is opened, and the tables are prepared after all are. */
void rss_choose_key(struct net *net);
void rss_prepare(struct net *net);
void rss_configure(struct net *net, const struct device *device,
		   const struct rte_eth_dev_info *info, struct rte_eth_conf *conf);
/* Call this once the device has started, with the `info` from before it was configured. */
void rss_steer_queues(const struct net *net, struct device *device,
		      const struct rte_eth_dev_info *info);

/* flow_rules.c, whose functions take a device that has started */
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

/* compose.c */
/* Makes a packet with its IP header, and room for `len` octets after it. It counts a failure. */
struct rte_mbuf *packet_create(struct net_lcore *lcore, const struct net_flow *flow,
			       uint8_t protocol, size_t len);
/* Writes the IP header of a packet whose length is set. */
void packet_write_header(struct net_lcore *lcore, struct rte_mbuf *packet,
			 const struct net_flow *flow, uint8_t protocol);
/* Puts an extension header straight after the IPv6 header, and returns where that now is. */
struct rte_ipv6_hdr *ipv6_insert_header(struct rte_mbuf *packet, uint8_t type, struct bytes header);
/* Computes a UDP or SCTP checksum that was left to the NIC, which cannot do so for fragments. */
void packet_finish_checksum(struct rte_mbuf *packet);

/* transmit.c, which also has what transmit.h needs */
/* Puts an Ethernet header before a packet, and queues the frame. */
void transmit_to(struct net_lcore *lcore, enum port_id port, const struct rte_ether_addr *mac,
		 uint16_t ether_type, struct rte_mbuf *packet);
/* Like net_send(), for a packet that is known to fit its path. */
void send_whole(struct net_lcore *lcore, enum port_id port, struct rte_mbuf *packet);

/* template.c, whose functions also serve an lcore without templates */
/* Lets the templates expire if their time is up or a path MTU has changed. Call it each
 * millisecond. */
void templates_check(struct net_lcore *lcore);
/* Takes the room of all templates away, so that each is addressed anew before it is next used. */
void templates_expire(struct templates *templates);
void templates_destroy(struct templates *templates);

/* fragment.c */
void send_fragmented(struct net_lcore *lcore, enum port_id port, struct rte_mbuf *packet,
		     unsigned mtu);
