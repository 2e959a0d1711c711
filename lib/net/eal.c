#include "net/eal.h"

#include "base/log.h"
#include "net/preflight.h"

#include <errno.h>
#include <rte_cycles.h>
#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_ethdev.h>
#include <sched.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#define FILE_PREFIX "hnbgw"

enum {
	MOST_LINK_FRAMES = 1024,
	FEWEST_LINK_FRAMES = NET_BURST,
};

/* DPDK keeps pointers into its arguments. */
static struct {
	char text[32768];
	size_t used;
	char *words[32];
	int count;
} arguments;

static bool telemetry;
static uint64_t microseconds_per_cycle; /* in units of 2^-48 */

static PRINTF_LIKE(1) void extend_argument(const char *format, ...)
{
	va_list values;

	va_start(values, format);
	arguments.used += vsnprintf(arguments.text + arguments.used,
				    sizeof(arguments.text) - arguments.used, format, values);
	arguments.used = MIN(arguments.used, sizeof(arguments.text) - 2);
	va_end(values);
}

static void add_argument(const char *word)
{
	arguments.words[arguments.count++] = arguments.text + ++arguments.used;
	extend_argument("%s", word);
}

static void extend_with_cpus(uint32_t cpu)
{
	cpu_set_t allowed;
	char separator = '(';

	if (cpu != CPU_ANY) {
		extend_argument("%u", cpu);
		return;
	}
	sched_getaffinity(0, sizeof(allowed), &allowed);
	for (unsigned first = 0, next; first < RTE_MAX_LCORE; first = next + 1) {
		for (next = first; next < RTE_MAX_LCORE && CPU_ISSET(next, &allowed);)
			next++;
		if (next > first) {
			extend_argument("%c%u-%u", separator, first, next - 1);
			separator = ',';
		}
	}
	extend_argument(")");
}

enum port_id eal_first_on_device(const struct port_config *ports, enum port_id port)
{
	enum port_id first = 0;

	while (!ports_share_device(&ports[first], &ports[port]))
		first++;
	return first;
}

unsigned eal_largest_mtu(const struct port_config *ports, enum port_id port)
{
	unsigned mtu = 0;

	for (enum port_id other = 0; other < PORT_COUNT; other++)
		if (ports_share_device(&ports[other], &ports[port]))
			mtu = MAX(mtu, ports[other].mtu);
	return mtu;
}

struct text eal_device_name(const struct port_config *ports, enum port_id port)
{
	if (ports[port].pci_count)
		return pci_address_of(&ports[port]);
	if (ports[port].interface_count)
		return text_printf("net_af_packet_%s", port_name(port));
	return text_printf("%.*s", (int)strcspn(ports[port].vdev, ","), ports[port].vdev);
}

int eal_socket(const struct port_config *ports)
{
	uint16_t device;

	if (rte_eth_dev_get_port_by_name(eal_device_name(ports, PORT_ACCESS).chars, &device) != 0)
		return SOCKET_ID_ANY;
	return rte_eth_dev_socket_id(device);
}

static unsigned link_queues(const struct net_setup *setup, enum port_id id)
{
	const struct port_config *port = &setup->ports[id];

	if (!port->interface_count || eal_first_on_device(setup->ports, id) != id)
		return 0;
	return MAX(1, MIN(port->queues, setup->plans[id].count));
}

static bool can_lock(size_t size)
{
	void *trial = mmap(NULL, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_LOCKED, -1, 0);

	return trial != MAP_FAILED && munmap(trial, size) == 0;
}

/* The driver of kernel links locks two rings per queue into memory, which ulimit -l may bound. */
static bool fit_link_rings(const struct net_setup *setup, unsigned *frames, struct failure *failure)
{
	size_t size_per_frame = 0;

	for (enum port_id id = 0; id < PORT_COUNT; id++)
		size_per_frame += 2UL * NET_LARGE_PACKET * link_queues(setup, id);
	for (*frames = MOST_LINK_FRAMES; *frames >= FEWEST_LINK_FRAMES; *frames /= 2)
		if (!size_per_frame || can_lock(*frames * size_per_frame))
			return true;
	return fail(failure,
		    "ports: kernel links need %zu kB of locked memory, and work best with %zu kB; "
		    "raise ulimit -l (LimitMEMLOCK in systemd)",
		    FEWEST_LINK_FRAMES * size_per_frame / 1024,
		    MOST_LINK_FRAMES * size_per_frame / 1024);
}

static void add_device(const struct net_setup *setup, enum port_id id, unsigned link_frames)
{
	const struct port_config *port = &setup->ports[id];

	if (port->pci_count) {
		add_argument("--allow=");
		extend_argument("%s", port->pci[0]);
	} else if (port->vdev[0]) {
		add_argument("--vdev=");
		extend_argument("%s", port->vdev);
	} else {
		/* The kernel reassembles fragments before this driver sees them. */
		add_argument("--vdev=");
		extend_argument("%s,iface=%s,qpairs=%u,framesz=%u,blocksz=%u,framecnt=%u",
				eal_device_name(setup->ports, id).chars, port->interface[0],
				link_queues(setup, id), NET_LARGE_PACKET, NET_LARGE_PACKET,
				link_frames);
	}
}

static bool add_devices(const struct net_setup *setup, struct failure *failure)
{
	unsigned megabytes = net_memory_needed(setup), link_frames;
	bool any_pci = false;

	if (!fit_link_rings(setup, &link_frames, failure))
		return false;
	if (link_frames < MOST_LINK_FRAMES)
		LOG(WARNING, "ulimit -l leaves kernel links rings of %u frames, not %u",
		    link_frames, MOST_LINK_FRAMES);
	for (enum port_id id = 0; id < PORT_COUNT; id++) {
		if (!setup->ports[id].address_count || eal_first_on_device(setup->ports, id) != id)
			continue;
		if (!preflight_port(&setup->ports[id], port_name(id), failure))
			return false;
		add_device(setup, id, link_frames);
		any_pci |= setup->ports[id].pci_count;
	}
	if (any_pci) {
		add_argument("--in-memory");
		return preflight_hugepages(megabytes, failure);
	}
	add_argument("--no-pci");
	add_argument("--no-huge");
	add_argument("--no-shconf");
	add_argument(text_printf("-m%u", megabytes).chars);
	return true;
}

/* DPDK's own rule. */
static const char *runtime_directory(void)
{
	const char *directory = getenv("RUNTIME_DIRECTORY");

	if (!directory)
		directory = getuid() == 0 ? "/var/run" : getenv("XDG_RUNTIME_DIR");
	return directory ? directory : "/tmp";
}

static bool make_directory(const char *path)
{
	return (mkdir(path, S_IRWXU) == 0 || errno == EEXIST) && access(path, W_OK | X_OK) == 0;
}

/* DPDK would refuse to start at all if it could not make the socket. */
bool eal_enable_telemetry(struct failure *failure)
{
	char parent[sizeof(((struct sockaddr_un *)0)->sun_path)], directory[sizeof(parent)];

	snprintf(parent, sizeof(parent), "%s/dpdk", runtime_directory());
	size_t len = snprintf(directory, sizeof(directory), "%s/" FILE_PREFIX, parent);
	errno = ENAMETOOLONG;
	telemetry = len + sizeof("/dpdk_telemetry.v2:99") <= sizeof(directory) &&
		    make_directory(parent) && make_directory(directory);
	return telemetry || fail(failure, "cannot use %s (%s); set RUNTIME_DIRECTORY", directory,
				 strerror(errno));
}

static void advise(FILE *out, const struct failure *failure)
{
	fprintf(out, "advice: %s\n", failure->message);
}

void eal_advise(const struct net_setup *setup, const uint32_t *cpus, unsigned cpu_count, FILE *out)
{
	unsigned megabytes = net_memory_needed(setup);
	struct failure failure;
	bool any_pci = false;

	for (unsigned i = 0; i < cpu_count; i++)
		if (!preflight_cpu(cpus[i], &failure))
			advise(out, &failure);
	for (enum port_id id = 0; id < PORT_COUNT; id++) {
		const struct port_config *port = &setup->ports[id];

		if (!port->pci_count || eal_first_on_device(setup->ports, id) != id)
			continue;
		any_pci = true;
		if (!preflight_port(port, port_name(id), &failure))
			advise(out, &failure);
		if (!preflight_cpus_near(port, port_name(id), cpus, cpu_count, &failure))
			advise(out, &failure);
	}
	if (any_pci && !(preflight_hugepages(megabytes, &failure) &&
			 preflight_hugepages_near(&setup->ports[PORT_ACCESS], megabytes, &failure)))
		advise(out, &failure);
}

static void warn_of_far_cpus(const struct port_config *ports, const uint32_t *cpus, unsigned count)
{
	struct failure failure;

	for (enum port_id id = 0; id < PORT_COUNT; id++)
		if (ports[id].pci_count && eal_first_on_device(ports, id) == id &&
		    !preflight_cpus_near(&ports[id], port_name(id), cpus, count, &failure))
			LOG(WARNING, "%s", failure.message);
}

bool eal_start(const struct net_setup *setup, const uint32_t *cpus, unsigned cpu_count,
	       struct failure *failure)
{
	add_argument("hnbgw");
	add_argument(telemetry ? "--file-prefix=" FILE_PREFIX : "--no-telemetry");
	add_argument("--log-level=*:error");
	add_argument("--lcores=0@");
	extend_with_cpus(CPU_ANY);
	for (unsigned i = 0; i < cpu_count; i++) {
		if (!preflight_cpu(cpus[i], failure))
			return false;
		extend_argument(",%u@", i + 1);
		extend_with_cpus(cpus[i]);
	}
	warn_of_far_cpus(setup->ports, cpus, cpu_count);
	if (!add_devices(setup, failure))
		return false;
	if (rte_eal_init(arguments.count, arguments.words) < 0)
		return fail(failure,
			    "DPDK did not start (%s); check the ports' devices against its "
			    "messages above",
			    rte_strerror(rte_errno));
	microseconds_per_cycle = (uint64_t)(((__uint128_t)US_PER_S << 48) / rte_get_tsc_hz());
	return true;
}

void eal_stop(void)
{
	rte_eal_cleanup();
}

uint64_t eal_microseconds(uint64_t cycles)
{
	return (uint64_t)((__uint128_t)cycles * microseconds_per_cycle >> 48);
}

void eal_back_off(unsigned idle_rounds)
{
	rte_delay_us_sleep(MIN(idle_rounds, 100) * 10);
}
