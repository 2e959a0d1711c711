/*
 * Sends a list of packets from one side to the other, in order. Each kind of packet has a fast
 * path: a loop that calls nothing, and that stops at the first packet that needs more than the
 * usual. That packet takes the slow path, and then the loop goes on.
 */
#pragma once

#include "userplane/ends.h"

struct sending {
	struct user_plane *plane;
	enum cn_domain domain;
	enum side from;
	enum ip_family family;		   /* in which the packets have come */
	const struct datagrams *datagrams; /* that they are, unless they are made of frames */
	struct rte_mbuf **packets;
	size_t count;

	const struct net_template *templates;
	size_t first_ip_id, ether_size;
	size_t sent, octets; /* the octets with the UDP headers */
};

enum outcome {
	PACKET_FRAMED,	 /* it begins at its Ethernet header */
	PACKET_UNFRAMED, /* it begins at its IP header, and needs net_send() */
	PACKET_TAKEN,	 /* it has been dropped, or has gone elsewhere */
};

/* Frames packets from `first` on, and returns the index of the one at which it has stopped. */
typedef size_t fast_path(struct sending *sending, size_t first);
typedef enum outcome slow_path(struct sending *sending, size_t index);

/* Fills in the fields after `count`, and counts the packets for the lcore. */
void sending_run(struct sending *sending, fast_path *fast, slow_path *slow);

/* The packet at `index`, on its way to an end. */
static __rte_always_inline struct net_datagram datagram_to(const struct sending *sending,
							   size_t index, const struct relay_end *to,
							   struct rte_udp_hdr *udp, size_t len)
{
	return (struct net_datagram){udp, len, sending->ether_size, &to->address,
				     sending->first_ip_id + index};
}

/* The template to the other side's end, addressed to its neighbour if that is known. */
const struct net_template *sending_template(const struct sending *sending,
					    const struct relay *relay);

/* Ends the slow path of a packet whose headers are written: counts it, and sets its extent. */
enum outcome sending_finish(struct sending *sending, size_t index, struct relay *relay,
			    const struct net_datagram *datagram);

/* What an end's count of packets will be after one more. */
static __rte_always_inline unsigned next_count(const struct relay_end *from)
{
	return atomic_load_explicit(&from->packets, memory_order_relaxed) + 1;
}

/* The packet after which a bearer's totals are due takes the slow path. */
static __rte_always_inline bool totals_are_due(unsigned count)
{
	return count % TOTALS_INTERVAL == 0;
}

static __rte_always_inline void count_on(struct relay_end *from, unsigned count, unsigned octets)
{
	atomic_store_explicit(&from->packets, count, memory_order_relaxed);
	atomic_store_explicit(&from->octets,
			      atomic_load_explicit(&from->octets, memory_order_relaxed) + octets,
			      memory_order_relaxed);
}
