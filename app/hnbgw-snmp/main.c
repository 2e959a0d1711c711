/*
 * hnbgw-snmp: an AgentX subagent (RFC 2741) that gives snmpd the gateway's alarms. It is a process
 * of its own, so that it can report that the gateway has gone, and so that the gateway needs no
 * SNMP library.
 */
#include "follow.h"
#include "net_snmp.h"

#include "config/config.h"

#include <getopt.h>
#include <signal.h>

enum {
	EXIT_USAGE = 2,
	POLL_SECONDS = 1,
	RECONNECT_SECONDS = 2,
};

static const char name[] = "hnbgw-snmp";

static const char usage[] =
	"Usage: hnbgw-snmp [-s SOCKET] [-x ADDRESS]\n"
	"\n"
	"Gives the gateway's alarms to snmpd, as a table and as notifications, until SIGTERM.\n"
	"\n"
	"  -s, --socket PATH     the gateway's management.socket (" DEFAULT_CONTROL_SOCKET ")\n"
	"  -x, --agentx ADDRESS  snmpd's agentXSocket (" NETSNMP_AGENTX_SOCKET ")\n"
	"  -V, --version\n"
	"  -h, --help\n";

/* These are not passed to the callbacks, because net-snmp frees a callback's argument at the end.
 */
static struct follower follower = {.socket = DEFAULT_CONTROL_SOCKET};
static bool has_master;

static volatile sig_atomic_t stopping;

static void on_signal(int number)
{
	stopping = true;
}

static int on_master(int major, int event, void *session, void *argument)
{
	has_master = event == SNMPD_CALLBACK_INDEX_START;
	follower_repeat_all(&follower);
	return SNMPERR_SUCCESS;
}

static void on_timer(unsigned timer, void *argument)
{
	follower_poll(&follower, has_master);
}

/* It needs no MIB files, reads no settings, and keeps nothing on disk. */
static void configure(const char *master)
{
	setenv("MIBS", "", true);
	netsnmp_set_mib_directory("");
	netsnmp_ds_set_boolean(NETSNMP_DS_LIBRARY_ID, NETSNMP_DS_LIB_DONT_READ_CONFIGS, true);
	netsnmp_ds_set_boolean(NETSNMP_DS_LIBRARY_ID, NETSNMP_DS_LIB_DONT_PERSIST_STATE, true);
	netsnmp_ds_set_boolean(NETSNMP_DS_LIBRARY_ID, NETSNMP_DS_LIB_ALARM_DONT_USE_SIG, true);
	netsnmp_ds_set_string(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_X_SOCKET, master);
	netsnmp_enable_subagent();
	snmp_enable_stderrlog();
}

static int run(const char *master)
{
	signal(SIGTERM, on_signal);
	signal(SIGINT, on_signal);
	signal(SIGPIPE, SIG_IGN);
	configure(master);
	if (init_agent(name) != 0)
		return EXIT_FAILURE;
	netsnmp_ds_set_int(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_AGENTX_PING_INTERVAL,
			   RECONNECT_SECONDS);
	snmp_register_callback(SNMP_CALLBACK_APPLICATION, SNMPD_CALLBACK_INDEX_START, on_master,
			       NULL);
	snmp_register_callback(SNMP_CALLBACK_APPLICATION, SNMPD_CALLBACK_INDEX_STOP, on_master,
			       NULL);
	mib_register();
	follower_poll(&follower, false);
	init_snmp(name);
	snmp_alarm_register(POLL_SECONDS, SA_REPEAT, on_timer, NULL);
	while (!stopping)
		agent_check_and_process(true);
	snmp_shutdown(name);
	return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {{"socket", required_argument, NULL, 's'},
						{"agentx", required_argument, NULL, 'x'},
						{"version", no_argument, NULL, 'V'},
						{"help", no_argument, NULL, 'h'},
						{0}};
	const char *master = NETSNMP_AGENTX_SOCKET;
	int option;

	while ((option = getopt_long(argc, argv, "s:x:Vh", options, NULL)) == 's' || option == 'x')
		*(option == 's' ? &follower.socket : &master) = optarg;
	if (option == -1 && optind == argc)
		return run(master);
	if (option == 'V')
		puts("hnbgw-snmp " HNBGW_VERSION);
	else
		fputs(usage, option == 'h' ? stdout : stderr);
	return option == 'V' || option == 'h' ? EXIT_SUCCESS : EXIT_USAGE;
}
