#include "net/link.h"

#include "base/log.h"
#include "net/internal.h"
#include "net/preflight.h"

#include <linux/if.h>
#include <pthread.h>

enum {
	LOOK_INTERVAL = 500,
	ANNOUNCEMENTS = 2, /* as in RFC 5227; a switch may not yet pass the first */
};

/* Several threads ask for the status, and drivers take no lock for that. */
static pthread_mutex_t asking = PTHREAD_MUTEX_INITIALIZER;

static struct rte_eth_link read_link(const struct net *net, const struct device *device)
{
	const char *interface = net->setup.ports[device->first_port].interface[0];
	struct rte_eth_link link = {.link_status = RTE_ETH_LINK_UP};

	pthread_mutex_lock(&asking);
	rte_eth_link_get_nowait(device->id, &link);
	pthread_mutex_unlock(&asking);
	/* The driver of kernel links calls them up from start to stop. */
	if (interface[0] && !interface_has_flag(interface, IFF_LOWER_UP))
		link.link_status = RTE_ETH_LINK_DOWN;
	return link;
}

/* As when the host resets a virtual function. It stays dead until it is set up anew. */
static int report_reset(uint16_t id, enum rte_eth_event_type event, void *device, void *unused)
{
	LOG(ERROR, "ports.%s: the device needs a reset; restart the gateway",
	    port_name(((const struct device *)device)->first_port));
	return 0;
}

void link_begin(const struct net *net, struct device *device)
{
	rte_eth_dev_callback_register(device->id, RTE_ETH_EVENT_INTR_RESET, report_reset, device);
	if (!read_link(net, device).link_status)
		device->announcements_due = ANNOUNCEMENTS;
}

static void look(struct net *net, unsigned index)
{
	struct device *device = &net->devices[index];
	bool down = !read_link(net, device).link_status;

	if (down && !device->link_down)
		LOG(WARNING, "ports.%s: the link is down", port_name(device->first_port));
	else if (!down && device->link_down)
		LOG(INFO, "ports.%s: the link is up", port_name(device->first_port));
	device->link_down = down;
	if (down) {
		device->announcements_due = ANNOUNCEMENTS;
	} else if (device->announcements_due) {
		device->announcements_due--;
		atomic_fetch_or_explicit(&net->devices_to_announce, 1U << index,
					 memory_order_relaxed);
	}
}

void net_watch_links(struct net *net, millis_t now)
{
	if (now < net->next_look)
		return;
	net->next_look = now + LOOK_INTERVAL;
	for (unsigned i = 0; i < net->device_count; i++)
		look(net, i);
}

struct port_status net_port_status(const struct net *net, enum port_id port)
{
	const struct device *device = &net->devices[net->ports[port].device];
	struct rte_eth_link link = read_link(net, device);
	struct port_status status = {
		.up = link.link_status == RTE_ETH_LINK_UP,
		.queues = device->queue_count,
		.speed = link.link_speed == RTE_ETH_SPEED_NUM_UNKNOWN ? 0 : link.link_speed,
	};
	struct rte_eth_stats stats;

	rte_ether_format_addr(status.mac, sizeof(status.mac), &device->mac);
	snprintf(status.driver, sizeof(status.driver), "%s", device->driver);
	pthread_mutex_lock(&asking);
	if (rte_eth_stats_get(device->id, &stats) == 0) {
		status.received = stats.ipackets;
		status.sent = stats.opackets;
		status.missed = stats.imissed + stats.rx_nombuf;
	}
	pthread_mutex_unlock(&asking);
	return status;
}
