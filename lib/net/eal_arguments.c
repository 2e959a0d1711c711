#include "net/eal_arguments.h"

#include "base/log.h"
#include "net/members.h"

#include <stdarg.h>
#include <sys/mman.h>

enum {
	MOST_LINK_FRAMES = 1024,
	FEWEST_LINK_FRAMES = NET_BURST,
};

static void append(struct eal_arguments *arguments, const char *format, va_list values)
{
	arguments->used += vsnprintf(arguments->text + arguments->used,
				     sizeof(arguments->text) - arguments->used, format, values);
	arguments->used = MIN(arguments->used, sizeof(arguments->text) - 2);
}

void eal_add_argument(struct eal_arguments *arguments, const char *format, ...)
{
	va_list values;

	arguments->words[arguments->count++] = arguments->text + ++arguments->used;
	va_start(values, format);
	append(arguments, format, values);
	va_end(values);
}

static PRINTF_LIKE(2) void extend(struct eal_arguments *arguments, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	append(arguments, format, values);
	va_end(values);
}

static void extend_with_set(struct eal_arguments *arguments, const cpu_set_t *cpus)
{
	char separator = '(';

	for (unsigned first = 0, next; first < CPU_SETSIZE; first = next + 1) {
		for (next = first; next < CPU_SETSIZE && CPU_ISSET(next, cpus);)
			next++;
		if (next > first) {
			extend(arguments, "%c%u-%u", separator, first, next - 1);
			separator = ',';
		}
	}
	extend(arguments, ")");
}

void eal_add_lcores(struct eal_arguments *arguments, const uint32_t *cpus, unsigned cpu_count,
		    const cpu_set_t *allowed)
{
	eal_add_argument(arguments, "--lcores=");
	for (unsigned i = 0; i < cpu_count; i++)
		if (cpus[i] != CPU_ANY)
			extend(arguments, "%u@%u,", 1 + i, cpus[i]);
	extend(arguments, "(0");
	for (unsigned i = 0; i < cpu_count; i++)
		if (cpus[i] == CPU_ANY)
			extend(arguments, ",%u", 1 + i);
	extend(arguments, ")@");
	extend_with_set(arguments, allowed);
}

static unsigned link_queues(const struct net_setup *setup, enum port_id id)
{
	return MAX(1, MIN(setup->ports[id].queues, setup->plans[id].count));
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
		if (setup->ports[id].interface_count)
			size_per_frame += 2UL * NET_LARGE_PACKET * link_queues(setup, id) *
					  port_own_members(setup->ports, id);
	for (*frames = MOST_LINK_FRAMES; *frames >= FEWEST_LINK_FRAMES; *frames /= 2)
		if (!size_per_frame || can_lock(*frames * size_per_frame))
			return true;
	return fail(failure,
		    "ports: kernel links need %zu kB of locked memory, and work best with %zu kB; "
		    "raise ulimit -l (LimitMEMLOCK in systemd)",
		    FEWEST_LINK_FRAMES * size_per_frame / 1024,
		    MOST_LINK_FRAMES * size_per_frame / 1024);
}

static void add_member(struct eal_arguments *arguments, const struct net_setup *setup,
		       enum port_id id, unsigned member, unsigned link_frames)
{
	const struct port_config *port = &setup->ports[id];

	if (port->pci_count)
		eal_add_argument(arguments, "--allow=%s", port->pci[member]);
	else if (port->interface_count)
		/* The kernel reassembles fragments before this driver sees them. */
		eal_add_argument(
			arguments, "--vdev=%s,iface=%s,qpairs=%u,framesz=%u,blocksz=%u,framecnt=%u",
			member_device_name(setup->ports, id, member).chars, port->interface[member],
			link_queues(setup, id), NET_LARGE_PACKET, NET_LARGE_PACKET, link_frames);
	else
		eal_add_argument(arguments, "--vdev=%s", port->vdev);
}

bool eal_add_devices(struct eal_arguments *arguments, const struct net_setup *setup,
		     struct failure *failure)
{
	unsigned link_frames;

	if (!fit_link_rings(setup, &link_frames, failure))
		return false;
	if (link_frames < MOST_LINK_FRAMES)
		LOG(WARNING, "ulimit -l leaves kernel links rings of %u frames, not %u",
		    link_frames, MOST_LINK_FRAMES);
	for (enum port_id id = 0; id < PORT_COUNT; id++)
		for (unsigned i = 0; i < port_own_members(setup->ports, id); i++)
			add_member(arguments, setup, id, i, link_frames);
	if (ports_have_nic(setup->ports)) {
		eal_add_argument(arguments, "--in-memory");
		return true;
	}
	eal_add_argument(arguments, "--no-pci");
	eal_add_argument(arguments, "--no-huge");
	eal_add_argument(arguments, "--no-shconf");
	eal_add_argument(arguments, "-m%u", net_memory_needed(setup));
	return true;
}
