#include "net/link.h"

#include "base/log.h"
#include "net/internal.h"
#include "net/kernel_link.h"

#include <pthread.h>

enum {
	LOOK_INTERVAL = 100,
	ANNOUNCEMENTS = 2, /* as in RFC 5227; a switch may not yet pass the first */
	ANNOUNCEMENT_INTERVAL = 500,
};

/* Several threads ask for the status, and drivers take no lock for that. */
static pthread_mutex_t asking = PTHREAD_MUTEX_INITIALIZER;

static bool any_member_is_active(const struct device *device)
{
	for (unsigned i = 0; i < device->member_count; i++)
		if (device->members[i].state == MEMBER_ACTIVE)
			return true;
	return false;
}

struct rte_eth_link link_read(const struct net *net, const struct device *device)
{
	const struct port_config *port = &net->setup.ports[device->first_port];
	struct rte_eth_link link;

	pthread_mutex_lock(&asking);
	if (rte_eth_link_get_nowait(device->id, &link) != 0)
		link = (struct rte_eth_link){.link_status = RTE_ETH_LINK_UP};
	pthread_mutex_unlock(&asking);
	/* A bond is up before LACP lets it send, and a kernel link's driver may never call it down.
	 */
	if (device->bond)
		link.link_status = any_member_is_active(device);
	else if (port->interface_count)
		link.link_status = kernel_link_has_carrier(port->interface[0]);
	return link;
}

/* A bond's own statistics leave out a member for as long as that has left it. */
bool link_read_stats(const struct device *device, struct rte_eth_stats *stats)
{
	struct rte_eth_stats member;
	bool good = true;

	*stats = (struct rte_eth_stats){0};
	pthread_mutex_lock(&asking);
	for (unsigned i = 0; good && i < device->member_count; i++) {
		good = rte_eth_stats_get(device->members[i].id, &member) == 0;
		stats->ipackets += member.ipackets;
		stats->opackets += member.opackets;
		stats->imissed += member.imissed;
		stats->oerrors += member.oerrors;
		stats->rx_nombuf += member.rx_nombuf;
	}
	pthread_mutex_unlock(&asking);
	return good;
}

/* Called when a device was reset, as a host may do to a VF. It is dead until it is set up again. */
static int report_reset(uint16_t id, enum rte_eth_event_type event, void *device, void *unused)
{
	LOG(ERROR, "ports.%s: the device needs a reset; restart the gateway",
	    port_name(((const struct device *)device)->first_port));
	return 0;
}

void link_begin(const struct net *net, struct device *device)
{
	for (unsigned i = 0; i < device->member_count; i++)
		rte_eth_dev_callback_register(device->members[i].id, RTE_ETH_EVENT_INTR_RESET,
					      report_reset, device);
	if (!link_read(net, device).link_status)
		device->announcements_due = ANNOUNCEMENTS;
}

static bool watch_members(const struct net *net, struct device *device)
{
	pthread_mutex_lock(&asking);

	bool changed = bond_watch(net, device);
	pthread_mutex_unlock(&asking);
	return changed;
}

static void look(struct net *net, unsigned index, millis_t now)
{
	struct device *device = &net->devices[index];
	bool members_changed = device->bond && watch_members(net, device);
	bool down = !link_read(net, device).link_status;

	if (down && !device->link_down)
		LOG(WARNING, "ports.%s: the link is down", port_name(device->first_port));
	else if (!down && device->link_down)
		LOG(INFO, "ports.%s: the link is up", port_name(device->first_port));
	device->link_down = down;
	/* After a failover, the announcement teaches the switches the new path. */
	if (down || members_changed) {
		device->announcements_due = ANNOUNCEMENTS;
		device->next_announcement = now;
		device->watch.has_looked = false;
	}
	if (down)
		return;
	queue_watch_look(device, now);
	if (device->announcements_due && now >= device->next_announcement) {
		device->announcements_due--;
		device->next_announcement = now + ANNOUNCEMENT_INTERVAL;
		atomic_fetch_or_explicit(&net->devices_to_announce, 1U << index,
					 memory_order_relaxed);
	}
}

void net_announce(struct net *net)
{
	net->devices_to_announce = UINT_MAX;
}

void net_watch_links(struct net *net, millis_t now)
{
	if (now < net->next_look)
		return;
	net->next_look = now + LOOK_INTERVAL;

	bool has_ended_silence = atomic_exchange(&net->has_ended_silence, false);
	for (unsigned i = 0; i < net->device_count; i++) {
		if (has_ended_silence && !net->devices[i].announcements_due) {
			net->devices[i].announcements_due = ANNOUNCEMENTS - 1;
			net->devices[i].next_announcement = now + ANNOUNCEMENT_INTERVAL;
		}
		look(net, i, now);
	}
}
