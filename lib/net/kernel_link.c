#include "net/kernel_link.h"

#include <ifaddrs.h>
#include <linux/if.h>
#include <linux/if_packet.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

bool kernel_link_has_flag(const char *interface, unsigned flag)
{
	struct ifaddrs *list;
	bool has = false;

	if (getifaddrs(&list) != 0)
		return true;
	for (const struct ifaddrs *entry = list; entry; entry = entry->ifa_next)
		has |= strcmp(entry->ifa_name, interface) == 0 && entry->ifa_flags & flag;
	freeifaddrs(list);
	return has;
}

bool kernel_link_has_carrier(const char *interface)
{
	return kernel_link_has_flag(interface, IFF_LOWER_UP);
}

static unsigned request_mtu(const char *interface, unsigned long request, unsigned mtu)
{
	struct ifreq link = {.ifr_mtu = (int)mtu};
	int any = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);

	if (any < 0)
		return 0;
	snprintf(link.ifr_name, sizeof(link.ifr_name), "%s", interface);
	mtu = ioctl(any, request, &link) == 0 ? link.ifr_mtu : 0;
	close(any);
	return mtu;
}

unsigned kernel_link_mtu(const char *interface)
{
	return request_mtu(interface, SIOCGIFMTU, 0);
}

void kernel_link_set_mtu(const char *interface, unsigned mtu)
{
	request_mtu(interface, SIOCSIFMTU, mtu);
}

int kernel_link_admit_multicast(const char *interface)
{
	struct ifreq link = {0};
	int holder = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);

	snprintf(link.ifr_name, sizeof(link.ifr_name), "%s", interface);
	if (holder >= 0 && ioctl(holder, SIOCGIFINDEX, &link) == 0)
		setsockopt(holder, SOL_PACKET, PACKET_ADD_MEMBERSHIP,
			   &(struct packet_mreq){link.ifr_ifindex, PACKET_MR_ALLMULTI},
			   sizeof(struct packet_mreq));
	return holder;
}
