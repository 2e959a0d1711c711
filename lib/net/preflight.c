#include "net/preflight.h"

#include "base/log.h"
#include "net/eal.h"
#include "net/kernel_link.h"
#include "net/members.h"
#include "net/sysfs.h"

#include <errno.h>
#include <net/if.h>
#include <sched.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
	VIRTIO_VENDOR = 0x1af4
};

static bool check_cpu(uint32_t cpu, struct failure *failure)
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

static bool check_interface(const char *interface, const char *name, struct failure *failure)
{
	if (!if_nametoindex(interface))
		return fail(failure,
			    "ports.%s: there is no interface %s; list them with 'ip link', or make "
			    "a pair with "
			    "'ip link add %s type veth peer name %.10s-peer'",
			    name, interface, interface, interface);
	if (!kernel_link_has_flag(interface, IFF_UP))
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

static bool check_hugepages(unsigned megabytes, struct failure *failure)
{
	long available = free_hugepage_megabytes(-1);

	return available >= megabytes || fail(failure,
					      "a PCI port needs %u MB of hugepages and %ld MB are "
					      "free; run 'dpdk-hugepages.py -p 2M --setup %uM'",
					      megabytes, available, roundup(megabytes, 256));
}

/* The NUMA node of the port's first NIC, or a negative number if it is unknown. */
static long numa_node_of(const struct port_config *ports, enum port_id id)
{
	return ports[id].pci_count && port_own_members(ports, id)
		       ? pci_numa_node(member_device_name(ports, id, 0).chars)
		       : -1;
}

static bool check_cpus_near(const struct port_config *ports, enum port_id id, const uint32_t *cpus,
			    unsigned cpu_count, struct failure *failure)
{
	long node = numa_node_of(ports, id);

	for (unsigned i = 0; node >= 0 && i < cpu_count; i++) {
		struct text cpu =
			cpus[i] == CPU_ANY ? (struct text){"any"} : text_printf("%u", cpus[i]);

		if (access(numa_node_file(node, text_printf("cpu%s", cpu.chars).chars).chars,
			   F_OK) != 0)
			return fail(
				failure,
				"ports.%s: the NIC is on NUMA node %ld, but lcore %u runs on CPU "
				"'%s'; pin the lcores to CPUs in %s",
				port_name(id), node, i, cpu.chars,
				numa_node_file(node, "cpulist").chars);
	}
	return true;
}

static bool check_hugepages_near(const struct port_config *ports, unsigned megabytes,
				 struct failure *failure)
{
	long node = numa_node_of(ports, PORT_ACCESS);
	long available = free_hugepage_megabytes(node);

	return available >= megabytes ||
	       fail(failure,
		    "the NIC's NUMA node needs %u MB of hugepages and %ld MB are free; run "
		    "'dpdk-hugepages.py -p 2M --node %ld --setup %uM'",
		    megabytes, available, node, roundup(megabytes, 256));
}

static bool check_member(const struct port_config *ports, enum port_id id, unsigned member,
			 struct failure *failure)
{
	struct text name = member_name(ports, id, member);

	if (ports[id].pci_count)
		return preflight_nic(name.chars, port_name(id), failure);
	return !ports[id].interface_count || check_interface(name.chars, port_name(id), failure);
}

bool eal_check_beside_running(const struct net_setup *setup, const uint32_t *cpus,
			      unsigned cpu_count, struct failure *failure)
{
	for (unsigned i = 0; i < cpu_count; i++)
		if (!check_cpu(cpus[i], failure))
			return false;
	for (enum port_id id = 0; id < PORT_COUNT; id++)
		for (unsigned i = 0; i < port_own_members(setup->ports, id); i++)
			if (!check_member(setup->ports, id, i, failure))
				return false;
	return true;
}

bool preflight_check(const struct net_setup *setup, const uint32_t *cpus, unsigned cpu_count,
		     struct failure *failure)
{
	for (enum port_id id = 0; id < PORT_COUNT; id++)
		if (!check_cpus_near(setup->ports, id, cpus, cpu_count, failure))
			LOG(WARNING, "%s", failure->message);
	if (!eal_check_beside_running(setup, cpus, cpu_count, failure))
		return false;
	return !ports_have_nic(setup->ports) || check_hugepages(net_memory_needed(setup), failure);
}

static void advise_unless(bool good, FILE *out, const struct failure *failure)
{
	if (!good)
		fprintf(out, "advice: %s\n", failure->message);
}

void eal_advise(const struct net_setup *setup, const uint32_t *cpus, unsigned cpu_count, FILE *out)
{
	const struct port_config *ports = setup->ports;
	unsigned megabytes = net_memory_needed(setup);
	struct failure failure;

	for (unsigned i = 0; i < cpu_count; i++)
		advise_unless(check_cpu(cpus[i], &failure), out, &failure);
	for (enum port_id id = 0; id < PORT_COUNT; id++) {
		for (unsigned i = 0; ports[id].pci_count && i < port_own_members(ports, id); i++)
			advise_unless(preflight_nic_for_service(member_name(ports, id, i).chars,
								port_name(id), &failure),
				      out, &failure);
		advise_unless(check_cpus_near(ports, id, cpus, cpu_count, &failure), out, &failure);
	}
	if (ports_have_nic(ports))
		advise_unless(check_hugepages(megabytes, &failure) &&
				      check_hugepages_near(ports, megabytes, &failure),
			      out, &failure);
}

bool ports_have_virtio_nic(const struct port_config *ports)
{
	for (enum port_id id = 0; id < PORT_COUNT; id++)
		for (unsigned i = 0; i < ports[id].pci_count; i++)
			if (pci_vendor(member_name(ports, id, i).chars) == VIRTIO_VENDOR)
				return true;
	return false;
}
