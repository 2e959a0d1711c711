/*
 * Ports, IPv4 and IPv6 on DPDK. A struct net is set up once and then only read. Each lcore has its
 * own struct net_lcore, through which it receives the packets that are meant for it and sends on
 * any port. Where a device has no queue for an lcore, packets cross to and from that lcore by ring.
 * packet.h describes the packets on this interface.
 */
#pragma once

#include "config/config.h"
#include "net/packet.h"

#include <rte_ether.h>

enum {
	NET_BURST = 32,
	NET_STEERED = MAX_LCORES,
	NET_LARGE_PACKET = 16384,	  /* the longest datagram that is reassembled */
	NET_MAX_RECEIVE = 16 * NET_BURST, /* the most that net_receive() gives at once */
};

struct net;
struct net_lcore;

/*
 * The lcores that should each poll a queue of a port. If the device has too few queues, the first
 * lcores get them.
 */
struct queue_plan {
	uint8_t lcores[MAX_LCORES];
	unsigned count;
	unsigned udp_count;  /* UDP is for this many lcores at the start of the list */
	unsigned sctp_first; /* SCTP is for the lcores from this position on */
	unsigned sctp_count; /* how many those are; net_shard() chooses among them */
};

struct net_setup {
	const struct port_config *ports; /* PORT_COUNT of them */
	struct queue_plan plans[PORT_COUNT];
	unsigned lcore_count;
	unsigned neighbours, reassemblies; /* per lcore */
	unsigned sender_prefix;		   /* for ip_sender() */
	/*
	 * The lcore that gets all packets of the protocol, or NET_STEERED if `steer` chooses one
	 * for each packet. Any lcore may call `steer`.
	 */
	unsigned udp_lcore, sctp_lcore;
	unsigned (*steer)(const void *context, const struct rte_mbuf *packet);
	const void *context;
	/* Accept packets for any address, as a simulated router with hosts behind it must. */
	bool any_destination;
	bool starts_silent; /* see silence.h */
};

/* The megabytes that DPDK needs for a set-up. */
unsigned net_memory_needed(const struct net_setup *setup);

/*
 * Creates a pool of packets with `room` octets each, headroom included. Returns NULL if there is
 * too little memory.
 */
struct rte_mempool *net_pool_create(const char *name, unsigned count, unsigned room, int socket);

struct net *net_open(const struct net_setup *setup, struct failure *failure);
void net_close(struct net *net);

/* Closes only the PCI devices, which must not go on writing into memory when the program ends. */
void net_stop_nics(struct net *net);

/* Chooses one of `count` shards for a peer of the access port, by the hash that RSS uses. All
 * addresses of one sender get the same shard. */
unsigned net_shard(const struct net *net, struct ip_address peer, unsigned count);

/* The same for the source of a received packet. */
unsigned net_shard_of_packet(const struct net *net, const struct rte_mbuf *packet, unsigned count);

enum member_state {
	MEMBER_DOWN, /* without a link, or with LACP without a partner */
	MEMBER_STANDBY,
	MEMBER_ACTIVE,
};

struct member_status {
	struct text name;
	enum member_state state;
};

/* A text that does not apply to the port is NULL. */
struct port_status {
	char driver[32];
	char mac[RTE_ETHER_ADDR_FMT_SIZE];
	bool up;
	unsigned queues;
	uint32_t speed; /* Mbit/s */
	uint64_t received, sent, missed;
	uint64_t passed_on;	 /* packets that arrived at one lcore and were for another */
	const char *offloads[6]; /* ends with NULL */
	const char *steering;
	const char *fault;
	const char *bond;
	struct member_status members[MAX_BOND_MEMBERS];
	unsigned member_count; /* 0 unless it is a bond */
};

struct port_status net_port_status(const struct net *net, enum port_id port);

struct net_lcore *net_lcore_create(struct net *net, unsigned index, millis_t now);
void net_lcore_destroy(struct net_lcore *lcore);

/* How many packets wait in the fullest of the rings from other lcores to this one. */
unsigned net_handoff_depth(const struct net_lcore *lcore, unsigned *capacity);

struct net_burst {
	struct rte_mbuf *packets[NET_MAX_RECEIVE];
	unsigned count;
};

/*
 * Polls the lcore's queues and rings, and does ARP, neighbour discovery, ICMP and reassembly. The
 * UDP and SCTP packets for this lcore are left in the burst, for the caller to free. Returns how
 * much there was to do.
 */
unsigned net_receive(struct net_lcore *lcore, millis_t now, struct net_burst *burst);

/* Sends the packets that have been batched. Call it at the end of each round. */
void net_flush(struct net_lcore *lcore);

/* For a gateway that is stopping: sends what other lcores have passed on, and discards input. */
void net_drain(struct net_lcore *lcore);

/*
 * Allocates empty packets with room in front for the headers. It gives all of them or none, and
 * counts a failure.
 */
bool net_alloc(struct net_lcore *lcore, struct rte_mbuf **packets, unsigned count);

/*
 * Like net_alloc(), but the packets are "bare": their mbuf fields are not reset. The caller must
 * use packet_set_extent() on each, and set its ol_flags.
 */
bool net_alloc_bare(struct net_lcore *lcore, struct rte_mbuf **packets, unsigned count);

/* A place in a bare packet's buffer, found without reading the mbuf. */
static inline void *bare_packet_at(struct rte_mbuf *packet, unsigned offset)
{
	return RTE_PTR_ADD(packet + 1, offset);
}

/* Whether a received packet can be reused as if it came from net_alloc_bare(). */
static inline bool packet_can_be_bare(const struct rte_mbuf *packet)
{
	return packet->buf_addr == packet + 1;
}

static inline void packet_set_extent(struct rte_mbuf *packet, unsigned offset, unsigned len)
{
	packet->data_off = offset;
	packet->pkt_len = len;
	packet->data_len = len;
}

/* Takes a packet whose IP header is complete, and routes, fragments and frames it. Its transport
 * checksum may be left to a NIC that offloads it. */
void net_send(struct net_lcore *lcore, enum port_id port, struct rte_mbuf *packet);

/* Sends packets that net_frame_sctp() or net_datagram_frame() has made ready. */
void net_send_frames(struct net_lcore *lcore, enum port_id port, struct rte_mbuf **frames,
		     unsigned count);

/* Whether the port's device completes a UDP checksum that is preset to the pseudo-header's sum. */
bool net_offloads_udp_checksum(const struct net_lcore *lcore, enum port_id port);

/* Passes a received packet to the lcore whose index is this lcore's plus `distance`. */
void net_pass_to_lcore(struct net_lcore *lcore, int distance, struct rte_mbuf *packet);

struct net_flow {
	struct ip_address source, destination;
	enum port_id port;
	uint8_t dscp;
};

/* These copy the bytes into a new packet and fill in its checksums. */
void net_send_sctp(struct net_lcore *lcore, const struct net_flow *flow, struct bytes sctp);
void net_send_udp(struct net_lcore *lcore, const struct net_flow *flow, uint16_t source_port,
		  uint16_t destination_port, struct bytes payload);

/*
 * The first half of net_send_sctp(), for a caller that sends the frame later with
 * net_send_frames(). Returns NULL, and has done nothing, unless the packet fits one frame and its
 * next hop is known.
 */
struct rte_mbuf *net_frame_sctp(struct net_lcore *lcore, const struct net_flow *flow,
				struct bytes sctp);

/* Tells the sender of a UDP packet over IPv6 that nothing listens at its port (RFC 4443 3.1). */
void net_report_closed_port(struct net_lcore *lcore, const struct rte_mbuf *packet);

/* Verifies the CRC32c unless the NIC has. */
bool net_sctp_checksum_ok(const struct rte_mbuf *packet);
