#include "net/neighbour.h"
#include "net/transmit.h"

enum {
	REQUEST_INTERVAL = 500,
	MAX_REQUESTS = 4,
	MAX_WAITING = 256, /* per neighbour; a router takes the packets of many peers */
};

static uint64_t key_of(const struct net_lcore *lcore, enum port_id port,
		       const struct ip_address *address)
{
	return ip_key(*address, lcore->neighbour_table.seed) ^ (uint64_t)port << 32;
}

static struct neighbour *find(const struct net_lcore *lcore, enum port_id port,
			      const struct ip_address *address)
{
	for (struct hash_link *link =
		     hash_find(&lcore->neighbour_table, key_of(lcore, port, address));
	     link; link = hash_find_next(link)) {
		struct neighbour *neighbour = CONTAINER_OF(link, struct neighbour, link);

		if (neighbour->port == port && ip_equal(neighbour->address, *address))
			return neighbour;
	}
	return NULL;
}

void neighbour_announce(struct net_lcore *lcore, unsigned device_mask)
{
	for (enum port_id id = 0; id < PORT_COUNT; id++) {
		if (device_mask & 1U << lcore->net->ports[id].device) {
			arp_announce(lcore, id);
			ndp_announce(lcore, id);
		}
	}
}

static void ask(struct net_lcore *lcore, struct neighbour *neighbour)
{
	/* A known neighbour is first asked by unicast, and its entry stays usable meanwhile. */
	const struct rte_ether_addr *known =
		neighbour->resolved && !neighbour->requests ? &neighbour->mac : NULL;

	if (neighbour->address.family == IP_V6)
		ndp_ask(lcore, neighbour->port, neighbour->address, known);
	else
		arp_ask(lcore, neighbour->port, neighbour->address, known);
	neighbour->requests++;
	timer_start(&lcore->neighbour_timers, &neighbour->timer, lcore->now + REQUEST_INTERVAL);
}

static struct rte_mbuf *take_waiting(struct net_lcore *lcore, struct neighbour *neighbour)
{
	struct rte_mbuf *packet = neighbour->waiting;

	neighbour->waiting = packet->next;
	neighbour->waiting_count--;
	lcore->waiting_count--;
	packet->next = NULL;
	return packet;
}

static void wait_for(struct net_lcore *lcore, struct neighbour *neighbour, struct rte_mbuf *packet)
{
	if (neighbour->waiting_count == MAX_WAITING ||
	    lcore->waiting_count == WAITING_FOR_NEIGHBOURS) {
		drop(packet, COUNTER_arp_queue_full);
		return;
	}
	*(neighbour->waiting ? &neighbour->last_waiting->next : &neighbour->waiting) = packet;
	neighbour->last_waiting = packet;
	neighbour->waiting_count++;
	lcore->waiting_count++;
}

static void forget(struct net_lcore *lcore, struct neighbour *neighbour)
{
	while (neighbour->waiting)
		drop(take_waiting(lcore, neighbour), COUNTER_arp_unanswered);
	if (lcore->recent[neighbour->port] == neighbour)
		lcore->recent[neighbour->port] = NULL;
	timer_stop(&neighbour->timer);
	hash_remove(&neighbour->link);
	pool_free(&lcore->neighbours, neighbour);
}

void neighbour_forget_all(struct net_lcore *lcore)
{
	for (uint32_t i = 0; i < lcore->neighbours.touched; i++)
		if (pool_at(&lcore->neighbours, i))
			forget(lcore, pool_at(&lcore->neighbours, i));
}

const struct neighbour *neighbour_look_up(struct net_lcore *lcore, enum port_id port,
					  const struct ip_address *next_hop)
{
	struct neighbour *neighbour = find(lcore, port, next_hop);

	if (!neighbour || !neighbour->resolved)
		return NULL;
	neighbour->used = true;
	lcore->recent[port] = neighbour;
	return neighbour;
}

void neighbour_send_when_resolved(struct net_lcore *lcore, enum port_id port,
				  const struct ip_address *next_hop, struct rte_mbuf *packet)
{
	struct neighbour *neighbour = find(lcore, port, next_hop);

	if (!neighbour) {
		neighbour = pool_alloc(&lcore->neighbours);
		if (!neighbour) {
			drop(packet, COUNTER_arp_table_full);
			return;
		}
		neighbour->address = *next_hop;
		neighbour->port = port;
		hash_insert(&lcore->neighbour_table, &neighbour->link,
			    key_of(lcore, port, next_hop));
		ask(lcore, neighbour);
	}
	wait_for(lcore, neighbour, packet);
}

unsigned neighbour_run_timers(struct net_lcore *lcore)
{
	atomic_uint *to_announce = &lcore->net->devices_to_announce;
	struct timer *timer;
	unsigned count = 0;

	if (lcore->index == 0 && atomic_load_explicit(to_announce, memory_order_relaxed))
		neighbour_announce(lcore,
				   atomic_exchange_explicit(to_announce, 0, memory_order_relaxed));
	for (; count < NET_BURST && (timer = timer_next_due(&lcore->neighbour_timers, lcore->now));
	     count++) {
		struct neighbour *neighbour = CONTAINER_OF(timer, struct neighbour, timer);

		if (neighbour->requests == MAX_REQUESTS ||
		    (neighbour->resolved && !neighbour->used))
			forget(lcore, neighbour);
		else
			ask(lcore, neighbour);
	}
	return count;
}

/* RFC 4861 7.2.5 */
static bool is_believed(const struct neighbour *neighbour, const struct neighbour_news *news)
{
	if (!news->has_mac)
		return neighbour->resolved;
	return news->overrides || !neighbour->resolved ||
	       rte_is_same_ether_addr(&news->mac, &neighbour->mac);
}

/* Only neighbours that this lcore has asked for are learnt, so others cannot fill its table. */
static void learn(struct net_lcore *lcore, enum port_id port, const struct neighbour_news *news)
{
	struct neighbour *neighbour = find(lcore, port, &news->address);

	if (!neighbour || !is_believed(neighbour, news))
		return;
	if (news->has_mac)
		neighbour->mac = news->mac;
	neighbour->resolved = true;
	neighbour->used = neighbour->waiting;
	neighbour->requests = 0;
	lcore->recent[port] = NULL; /* so that its next use is noticed */
	templates_expire(lcore->templates);
	timer_start(&lcore->neighbour_timers, &neighbour->timer,
		    lcore->now + lcore->net->ports[port].config.arp_lifetime);
	while (neighbour->waiting)
		transmit_to(lcore, port, &neighbour->mac, ether_type_of(news->address.family),
			    take_waiting(lcore, neighbour));
}

void neighbour_learn(struct net_lcore *lcore, struct rte_mbuf *packet)
{
	learn(lcore, packet->port, rte_pktmbuf_mtod(packet, struct neighbour_news *));
	rte_pktmbuf_free(packet);
}

void neighbour_tell_all_lcores(struct net_lcore *lcore, enum port_id port,
			       const struct neighbour_news *news)
{
	struct rte_mbuf *copy;

	for (unsigned to = 0; to < lcore->net->setup.lcore_count; to++) {
		if (to == lcore->index) {
			learn(lcore, port, news);
		} else if (net_alloc(lcore, &copy, 1)) {
			*rte_pktmbuf_mtod(copy, struct neighbour_news *) = *news;
			copy->port = port;
			hand_off(lcore, to, copy, HANDOFF_NEIGHBOUR);
		}
	}
}
