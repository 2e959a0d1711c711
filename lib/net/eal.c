#include "net/eal.h"

#include "net/eal_arguments.h"
#include "net/eal_log.h"
#include "net/members.h"
#include "net/preflight.h"
#include "net/slow_start.h"

#include <errno.h>
#include <rte_cycles.h>
#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_ethdev.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#define FILE_PREFIX "hnbgw"

static bool telemetry;
static uint64_t microseconds_per_cycle; /* in units of 2^-48 */

int eal_socket(const struct port_config *ports)
{
	uint16_t device;

	if (rte_eth_dev_get_port_by_name(member_device_name(ports, PORT_ACCESS, 0).chars,
					 &device) != 0)
		return SOCKET_ID_ANY;
	return rte_eth_dev_socket_id(device);
}

/* The directory that DPDK will choose for its sockets, found by the same rule. */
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

static bool initialise(struct eal_arguments *arguments, const struct port_config *ports,
		       struct failure *failure)
{
	struct slow_start watch;

	eal_log_begin();
	slow_start_watch(&watch, ports, (struct text){"DPDK"});

	int error = rte_eal_init(arguments->count, arguments->words) < 0 ? rte_errno : 0;
	slow_start_finish(&watch);
	eal_log_started(error);
	return !error ||
	       fail(failure,
		    "DPDK did not start (%s); check the ports' devices against its messages above",
		    rte_strerror(error));
}

bool eal_start(const struct net_setup *setup, const uint32_t *cpus, unsigned cpu_count,
	       struct failure *failure)
{
	static struct eal_arguments arguments; /* DPDK keeps pointers into them */
	cpu_set_t allowed;

	if (!preflight_check(setup, cpus, cpu_count, failure))
		return false;
	sched_getaffinity(0, sizeof(allowed), &allowed);
	eal_add_argument(&arguments, "hnbgw");
	eal_add_argument(&arguments, telemetry ? "--file-prefix=" FILE_PREFIX : "--no-telemetry");
	eal_add_argument(&arguments, "--log-level=*:error");
	eal_add_lcores(&arguments, cpus, cpu_count, &allowed);
	if (!eal_add_devices(&arguments, setup, failure) ||
	    !initialise(&arguments, setup->ports, failure))
		return false;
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
