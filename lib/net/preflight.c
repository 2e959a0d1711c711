#include "net/preflight.h"

#include <errno.h>
#include <glob.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <rte_pci.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

bool preflight_cpu(uint32_t cpu, struct failure *failure)
{
	cpu_set_t allowed;
	unsigned first = 0, last = CPU_SETSIZE - 1;

	if (cpu == CPU_ANY || sched_getaffinity(0, sizeof(allowed), &allowed) != 0 ||
	    CPU_ISSET(cpu, &allowed))
		return true;
	while (!CPU_ISSET(first, &allowed))
		first++;
	while (!CPU_ISSET(last, &allowed))
		last--;
	/* A CPU that isolcpus has set aside is missing from the mask, but can be asked for. */
	cpu_set_t wanted;
	CPU_ZERO(&wanted);
	CPU_SET(cpu, &wanted);
	if (sched_setaffinity(0, sizeof(wanted), &wanted) == 0)
		return sched_setaffinity(0, sizeof(allowed), &allowed) == 0;
	return fail(failure,
		    "lcores: CPU %u is not available; choose among CPUs %u to %u (see lscpu), or "
		    "write 'any'",
		    cpu, first, last);
}

struct text pci_address_of(const struct port_config *port)
{
	struct text text = text_printf("%.*s", (int)strcspn(port->pci, ","), port->pci);
	struct rte_pci_addr address;

	if (rte_pci_addr_parse(text.chars, &address) == 0)
		rte_pci_device_name(&address, text.chars, sizeof(text.chars));
	return text;
}

/* Drivers under which DPDK can use a NIC: its own, and those that share it with the kernel. */
static bool suits_dpdk(const char *driver)
{
	static const char *const drivers[] = {"vfio-pci", "uio_pci_generic", "igb_uio", "mlx4_core",
					      "mlx5_core"};

	for (size_t i = 0; i < ARRAY_SIZE(drivers); i++)
		if (strcmp(driver, drivers[i]) == 0)
			return true;
	return false;
}

static bool check_pci(const struct port_config *port, const char *name, struct failure *failure)
{
	struct text address = pci_address_of(port);
	char path[PATH_MAX], driver[PATH_MAX] = "/no driver";

	snprintf(path, sizeof(path), "/sys/bus/pci/devices/%s", address.chars);
	if (access(path, F_OK) != 0)
		return fail(failure,
			    "ports.%s: there is no PCI device %s; list the NICs with "
			    "'dpdk-devbind.py --status'",
			    name, address.chars);
	snprintf(path, sizeof(path), "/sys/bus/pci/devices/%s/driver", address.chars);
	const char *bound =
		strrchr(access(path, F_OK) == 0 && realpath(path, driver) ? driver : "/no driver",
			'/') +
		1;
	return suits_dpdk(bound) || fail(failure,
					 "ports.%s: %s is bound to %s; run 'modprobe vfio-pci && "
					 "dpdk-devbind.py --bind=vfio-pci %s'",
					 name, address.chars, bound, address.chars);
}

static bool is_up(const char *interface)
{
	struct ifaddrs *list;
	bool up = false;

	if (getifaddrs(&list) != 0)
		return true;
	for (const struct ifaddrs *entry = list; entry; entry = entry->ifa_next)
		up |= strcmp(entry->ifa_name, interface) == 0 && entry->ifa_flags & IFF_UP;
	freeifaddrs(list);
	return up;
}

static bool check_interface(const char *interface, const char *name, struct failure *failure)
{
	if (!if_nametoindex(interface))
		return fail(failure,
			    "ports.%s: there is no interface %s; list them with 'ip link', or make "
			    "a pair with "
			    "'ip link add %s type veth peer name %.10s-peer'",
			    name, interface, interface, interface);
	if (!is_up(interface))
		return fail(failure, "ports.%s: %s is down; run 'ip link set %s up'", name,
			    interface, interface);

	int probe = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
	if (probe < 0)
		return fail(failure,
			    "ports.%s: cannot open %s (%s); run as root or with CAP_NET_RAW and "
			    "CAP_NET_ADMIN",
			    name, interface, strerror(errno));
	close(probe);
	return true;
}

bool preflight_port(const struct port_config *port, const char *name, struct failure *failure)
{
	if (port->pci[0])
		return check_pci(port, name, failure);
	return !port->interface[0] || check_interface(port->interface, name, failure);
}

static unsigned long long free_hugepage_megabytes(void)
{
	unsigned long long kilobytes = 0;
	glob_t found;

	if (glob("/sys/kernel/mm/hugepages/hugepages-*kB/free_hugepages", 0, NULL, &found) != 0)
		return 0;
	for (size_t i = 0; i < found.gl_pathc; i++) {
		FILE *file = fopen(found.gl_pathv[i], "re");
		char count[32];

		if (!file)
			continue;
		if (fgets(count, sizeof(count), file))
			kilobytes += strtoull(count, NULL, 10) *
				     strtoull(strchr(found.gl_pathv[i], '-') + 1, NULL, 10);
		fclose(file);
	}
	globfree(&found);
	return kilobytes / 1024;
}

bool preflight_hugepages(unsigned megabytes, struct failure *failure)
{
	unsigned long long available = free_hugepage_megabytes();

	return available >= megabytes || fail(failure,
					      "a PCI port needs %u MB of hugepages and %llu MB are "
					      "free; run 'dpdk-hugepages.py -p 2M --setup %uM'",
					      megabytes, available, roundup(megabytes, 256));
}
