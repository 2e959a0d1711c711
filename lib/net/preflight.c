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
	struct text text = text_printf("%.*s", (int)strcspn(port->pci[0], ","), port->pci[0]);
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

static struct text device_file(struct text address, const char *name)
{
	return text_printf("/sys/bus/pci/devices/%.16s/%s", address.chars, name);
}

/* The name of what a link in sysfs leads to; empty without the link. */
static struct text link_target(struct text path)
{
	char target[PATH_MAX];

	return text_printf("%s", realpath(path.chars, target) ? strrchr(target, '/') + 1 : "");
}

static bool check_vfio_access(struct text address, const char *name, struct failure *failure)
{
	struct text group = link_target(device_file(address, "iommu_group"));
	struct text path = text_printf("/dev/vfio/%s", group.chars);

	return access(path.chars, R_OK | W_OK) == 0 || errno != EACCES ||
	       fail(failure,
		    "ports.%s: this user may not open %s, the IOMMU group of %s; add the udev rule "
		    "SUBSYSTEM==\"vfio\", KERNEL==\"%s\", OWNER=\"hnbgw\", with the gateway's user",
		    name, path.chars, address.chars, group.chars);
}

static bool check_pci(const struct port_config *port, const char *name, struct failure *failure)
{
	struct text address = pci_address_of(port);
	struct text driver = link_target(device_file(address, "driver"));

	if (access(device_file(address, "").chars, F_OK) != 0)
		return fail(failure,
			    "ports.%s: there is no PCI device %s; list the NICs with "
			    "'dpdk-devbind.py --status'",
			    name, address.chars);
	if (!suits_dpdk(driver.chars))
		return fail(failure,
			    "ports.%s: %s is bound to %s; run 'modprobe vfio-pci && "
			    "dpdk-devbind.py --bind=vfio-pci %s'",
			    name, address.chars, driver.chars[0] ? driver.chars : "no driver",
			    address.chars);
	return strcmp(driver.chars, "vfio-pci") != 0 || check_vfio_access(address, name, failure);
}

bool interface_has_flag(const char *interface, unsigned flag)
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

static bool check_interface(const char *interface, const char *name, struct failure *failure)
{
	if (!if_nametoindex(interface))
		return fail(failure,
			    "ports.%s: there is no interface %s; list them with 'ip link', or make "
			    "a pair with "
			    "'ip link add %s type veth peer name %.10s-peer'",
			    name, interface, interface, interface);
	if (!interface_has_flag(interface, IFF_UP))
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
	if (port->pci_count)
		return check_pci(port, name, failure);
	return !port->interface_count || check_interface(port->interface[0], name, failure);
}

/* -1 if the file cannot be read. */
static long read_number(const char *path)
{
	FILE *file = fopen(path, "re");
	char text[32];
	long number = file && fgets(text, sizeof(text), file) ? strtol(text, NULL, 10) : -1;

	if (file)
		fclose(file);
	return number;
}

/* The directory is the machine's or a NUMA node's. */
static long free_hugepage_megabytes(const char *directory)
{
	char pattern[PATH_MAX];
	long kilobytes = 0;
	glob_t found;

	snprintf(pattern, sizeof(pattern), "%s/hugepages/hugepages-*kB/free_hugepages", directory);
	if (glob(pattern, 0, NULL, &found) != 0)
		return 0;
	for (size_t i = 0; i < found.gl_pathc; i++) {
		long pages = read_number(found.gl_pathv[i]);

		kilobytes += MAX(pages, 0) * strtol(strchr(found.gl_pathv[i], '-') + 1, NULL, 10);
	}
	globfree(&found);
	return kilobytes / 1024;
}

bool preflight_hugepages(unsigned megabytes, struct failure *failure)
{
	long available = free_hugepage_megabytes("/sys/kernel/mm");

	return available >= megabytes || fail(failure,
					      "a PCI port needs %u MB of hugepages and %ld MB are "
					      "free; run 'dpdk-hugepages.py -p 2M --setup %uM'",
					      megabytes, available, roundup(megabytes, 256));
}

/* Negative if it is unknown. */
static long numa_node_of(const struct port_config *port)
{
	return port->pci_count ? read_number(device_file(pci_address_of(port), "numa_node").chars)
			       : -1;
}

static struct text node_file(long node, const char *name)
{
	return text_printf("/sys/devices/system/node/node%ld/%s", node, name);
}

bool preflight_cpus_near(const struct port_config *port, const char *name, const uint32_t *cpus,
			 unsigned cpu_count, struct failure *failure)
{
	long node = numa_node_of(port);

	for (unsigned i = 0; node >= 0 && i < cpu_count; i++) {
		struct text cpu =
			cpus[i] == CPU_ANY ? (struct text){"any"} : text_printf("%u", cpus[i]);

		if (access(node_file(node, text_printf("cpu%s", cpu.chars).chars).chars, F_OK) != 0)
			return fail(
				failure,
				"ports.%s: the NIC is on NUMA node %ld, but lcore %u runs on CPU "
				"'%s'; pin the lcores to CPUs in %s",
				name, node, i, cpu.chars, node_file(node, "cpulist").chars);
	}
	return true;
}

bool preflight_hugepages_near(const struct port_config *port, unsigned megabytes,
			      struct failure *failure)
{
	long node = numa_node_of(port);
	long available = node < 0 ? megabytes : free_hugepage_megabytes(node_file(node, "").chars);

	return available >= megabytes ||
	       fail(failure,
		    "the NIC's NUMA node needs %u MB of hugepages and %ld MB are free; run "
		    "'dpdk-hugepages.py -p 2M --node %ld --setup %uM'",
		    megabytes, available, node, roundup(megabytes, 256));
}
