/* Sets up and takes down the ports, the pools, the rings and each lcore's part. */
#include "net/eal.h"
#include "net/icmp.h"
#include "net/neighbour.h"
#include "net/path_mtu.h"
#include "net/reassembly.h"

#include <rte_errno.h>

enum {
	FRAME_OVERHEAD = RTE_ETHER_HDR_LEN + RTE_VLAN_HLEN + RTE_ETHER_CRC_LEN,
	LARGE_PACKETS = 256,
	IN_A_ROUND = 4 * NET_MAX_RECEIVE, /* packets that an lcore receives or makes in one round */
};

static unsigned packet_room(const struct net_setup *setup)
{
	unsigned room = RTE_MBUF_DEFAULT_DATAROOM;

	for (enum port_id id = 0; id < PORT_COUNT; id++)
		room = MAX(room,
			   roundup(port_largest_mtu(setup->ports, id) + FRAME_OVERHEAD, 1024));
	return RTE_PKTMBUF_HEADROOM + room;
}

/* How many queues the port's device should have, summed over its members. */
static unsigned queues_wanted(const struct net_setup *setup, enum port_id id)
{
	const struct port_config *port = &setup->ports[id];

	return port_own_members(setup->ports, id) *
	       (port->pci_count ? setup->plans[id].count : MAX(1, port->queues));
}

/* Enough packets to fill every queue and cache at once, with one full ring into each lcore. */
static unsigned packet_count(const struct net_setup *setup)
{
	unsigned count = setup->lcore_count * (2 * MEMPOOL_CACHE + HANDOFF_RING_SIZE +
					       WAITING_FOR_NEIGHBOURS + IN_A_ROUND);

	for (enum port_id id = 0; id < PORT_COUNT; id++)
		count += 2 * DESCRIPTORS * queues_wanted(setup, id);
	return count;
}

/* Kernel links receive into large packets, which may then wait in another device's transmit ring.
 */
static unsigned large_packet_count(const struct net_setup *setup)
{
	unsigned in_transmit_rings = 0;
	bool any_link = false;

	for (enum port_id id = 0; id < PORT_COUNT; id++) {
		if (setup->ports[id].interface_count)
			any_link = true;
		else
			in_transmit_rings += DESCRIPTORS * queues_wanted(setup, id);
	}
	return LARGE_PACKETS + (any_link
					? setup->lcore_count * HANDOFF_RING_SIZE + in_transmit_rings
					: setup->lcore_count * 2 * NET_BURST);
}

unsigned net_memory_needed(const struct net_setup *setup)
{
	size_t packets = (size_t)packet_count(setup) * (packet_room(setup) + 512);
	size_t large = (size_t)large_packet_count(setup) * (NET_LARGE_PACKET + 512);
	size_t rings = (size_t)setup->lcore_count * setup->lcore_count *
		       round_up_pow2(HANDOFF_RING_SIZE) * sizeof(void *);

	/*
	 * Packets count twice, as without hugepages none may cross a 4 kB page. The rest is for
	 * DPDK and the callers' rings.
	 */
	return 32 + 2 * setup->lcore_count + (unsigned)((2 * packets + large + rings) >> 20);
}

/* Pools and rings need names that are unique in the process. */
static struct text unique_name(const char *kind)
{
	static unsigned serial;

	return text_printf("%s-%u", kind, serial++);
}

static bool create_memory(struct net *net, struct failure *failure)
{
	const struct net_setup *setup = &net->setup;
	int socket = eal_socket(setup->ports);

	net->packets = packet_pool_create(setup, unique_name("packets").chars, packet_count(setup),
					  packet_room(setup), socket);
	net->large_packets = rte_pktmbuf_pool_create(
		unique_name("large").chars, large_packet_count(setup), NET_BURST, 0,
		RTE_PKTMBUF_HEADROOM + NET_LARGE_PACKET, socket);
	bool good = net->packets && net->large_packets;
	for (unsigned to = 0; to < setup->lcore_count; to++) {
		for (unsigned from = 0; good && from < setup->lcore_count; from++) {
			net->handoff[to][from] = rte_ring_create(
				unique_name("handoff").chars, HANDOFF_RING_SIZE, socket,
				RING_F_SP_ENQ | RING_F_SC_DEQ | RING_F_EXACT_SZ);
			good = net->handoff[to][from];
		}
	}
	return good || fail(failure,
			    "DPDK has too little memory for packets (%s); reserve more hugepages "
			    "on the NIC's NUMA node",
			    rte_strerror(rte_errno));
}

static bool open_port(struct net *net, enum port_id id, struct failure *failure)
{
	struct port *port = &net->ports[id];
	enum port_id first = port_first_on_device(net->setup.ports, id);

	port_init(port, &net->setup.ports[id]);
	if (first != id) {
		port->device = net->ports[first].device;
		return true;
	}
	port->device = net->device_count++;
	return device_open(net, &net->devices[port->device], id, failure);
}

static void start_ipv6(struct net *net)
{
	for (struct port *port = net->ports; port < net->ports + PORT_COUNT; port++)
		port_set_link_local(port, &net->devices[port->device].mac);
	for (unsigned i = 0; i < net->device_count; i++)
		if (net->devices[i].carries[IP_V6])
			multicast_admit(net, &net->devices[i]);
}

struct net *net_open(const struct net_setup *setup, struct failure *failure)
{
	struct net *net = lazy_map(sizeof(*net));

	net->setup = *setup;
	rss_choose_key(net);
	path_mtu_init(&net->path_mtus);
	bool good = create_memory(net, failure);
	for (enum port_id id = 0; good && id < PORT_COUNT; id++)
		good = !setup->ports[id].address_count || open_port(net, id, failure);
	if (!good) {
		net_close(net);
		return NULL;
	}
	start_ipv6(net);
	rss_prepare(net);
	return net;
}

void net_stop_nics(struct net *net)
{
	for (unsigned i = 0; i < net->device_count; i++)
		if (net->setup.ports[net->devices[i].first_port].pci_count)
			device_close(net, &net->devices[i]);
}

void net_close(struct net *net)
{
	if (!net)
		return;
	for (unsigned i = 0; i < net->device_count; i++)
		device_close(net, &net->devices[i]);
	for (unsigned to = 0; to < net->setup.lcore_count; to++)
		for (unsigned from = 0; from < net->setup.lcore_count; from++)
			rte_ring_free(net->handoff[to][from]);
	rte_mempool_free(net->packets);
	rte_mempool_free(net->large_packets);
	path_mtu_destroy(&net->path_mtus);
	lazy_unmap(net, sizeof(*net));
}

struct net_lcore *net_lcore_create(struct net *net, unsigned index, millis_t now)
{
	struct net_lcore *lcore = lazy_map(sizeof(*lcore));

	lcore->net = net;
	lcore->index = index;
	lcore->now = now;
	/* Lcores that fragment packets for one peer must not count through the same identifiers. */
	lcore->next_ip_id = index * (0x10000 / net->setup.lcore_count);
	for (unsigned i = 0; i < net->setup.lcore_count; i++)
		lcore->ring_shares[i].sender_prefix = net->setup.sender_prefix;
	for (unsigned i = 0; i < net->device_count; i++) {
		const struct device *device = &net->devices[i];
		const struct port *port = &net->ports[device->first_port];

		lcore->usual_udp[i] = usual_frame_of(port, device->first_port, &device->mac,
						     IPPROTO_UDP, KEPT_FLAGS);
		lcore->usual_sctp[i] = usual_frame_of(port, device->first_port, &device->mac,
						      IPPROTO_SCTP, sctp_flags_kept(device));
		lcore->queues[i] = NO_QUEUE;
		for (unsigned queue = 0; queue < device->queue_count; queue++)
			if (device->pollers[queue] == index)
				lcore->queues[i] = (int)queue;
	}
	pool_init(&lcore->neighbours, sizeof(struct neighbour), net->setup.neighbours);
	hash_init(&lcore->neighbour_table, net->setup.neighbours);
	timer_wheel_init(&lcore->neighbour_timers, now);
	reassembly_init(&lcore->reassemblies, net->setup.reassemblies);
	secret_sequence_init(&lcore->fragment_ids);
	if (index == 0 && !net->setup.starts_silent)
		neighbour_announce(lcore, UINT_MAX);
	return lcore;
}

unsigned net_handoff_depth(const struct net_lcore *lcore, unsigned *capacity)
{
	unsigned depth = 0;

	for (unsigned from = 0; from < lcore->net->setup.lcore_count; from++)
		depth = MAX(depth, rte_ring_count(lcore->net->handoff[lcore->index][from]));
	*capacity = HANDOFF_RING_SIZE;
	return depth;
}

void net_lcore_destroy(struct net_lcore *lcore)
{
	if (!lcore)
		return;
	net_flush(lcore);
	neighbour_forget_all(lcore);
	templates_destroy(lcore->templates);
	reassembly_destroy(&lcore->reassemblies);
	hash_destroy(&lcore->neighbour_table);
	pool_destroy(&lcore->neighbours);
	lazy_unmap(lcore, sizeof(*lcore));
}
