/* hnbgwd: the gateway. Its main thread starts the others, and then handles signals and the log. */
#include "base/counters.h"
#include "base/log.h"
#include "mgmt/audit.h"
#include "mgmt/control.h"
#include "mgmt/monitoring.h"
#include "mgmt/restart.h"
#include "mgmt/watchdog.h"
#include "net/eal.h"
#include "radius/service.h"
#include "runtime/broadcast.h"
#include "runtime/operate.h"
#include "runtime/states.h"
#include "state/copy.h"
#include "state/record_set.h"

#include <getopt.h>
#include <signal.h>
#include <stdlib.h>

enum {
	EXIT_USAGE = 2,
	HOUSEKEEPING_INTERVAL_MS = 20,
};

static const char usage[] =
	"Usage: hnbgwd [--check] -c FILE\n"
	"\n"
	"Runs the HNB gateway in the foreground, logging to stderr, until SIGTERM or SIGINT.\n"
	"SIGHUP reloads the configuration and the access lists.\n"
	"\n"
	"  -c, --config FILE    the YAML configuration\n"
	"      --check          validate it and its lists, print the effective settings, and exit\n"
	"      --check-restart  also check the CPUs and devices, as 'hnbgwctl restart' does\n"
	"      --list-keys      print every configuration key and exit\n"
	"      --list-counters  print every counter and exit\n"
	"      --list-states    print every state machine and exit\n"
	"  -V, --version\n"
	"  -h, --help\n";

static int report(const struct failure *failure)
{
	fprintf(stderr, "%s\n", failure->message);
	restart_report_failure(failure);
	return EXIT_FAILURE;
}

static void reload_by_signal(struct gateway *gateway)
{
	struct reload_report report;
	struct failure failure;
	bool reloaded = gateway_reload(gateway, false, &report, &failure);

	audit_write(gateway_config(gateway), &(struct requester){"SIGHUP", "signal"},
		    (const char *[]){"reload"}, 1, NULL, reloaded ? NULL : &failure);
	warnings_clear(&report.warnings);
}

/* Returns true for a restart, and false for a stop. */
static bool serve(struct gateway *gateway, const sigset_t *signals)
{
	const struct timespec interval = {.tv_nsec = HOUSEKEEPING_INTERVAL_MS * 1000000L};

	for (int number = 0; number != SIGTERM && number != SIGINT;
	     number = sigtimedwait(signals, NULL, &interval)) {
		if (number == SIGHUP)
			reload_by_signal(gateway);
		gateway_do_housekeeping(gateway);
		if (restart_is_requested())
			return true;
	}
	return false;
}

static int restart(struct gateway *gateway)
{
	enum gateway_role role = role_status(gateway).role;
	struct failure failure;

	LOG(INFO, "restarting");
	gateway_leave_for_restart(gateway);
	restart_execute(role, &failure);
	return report(&failure);
}

static int run(const struct config *config)
{
	struct broadcast *broadcast = NULL;
	struct gateway *gateway = NULL;
	struct monitoring monitoring;
	struct failure failure;
	sigset_t signals;

	/* The signals are blocked before any other thread exists, so only this one gets them. */
	sigemptyset(&signals);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGHUP);
	pthread_sigmask(SIG_BLOCK, &signals, NULL);
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN); /* a limit on the size of files is like a full disk */
	log_set_level(config->log.level);

	struct control *control = control_open(config->management.socket, &failure);
	if (!control && strcmp(config->management.socket, DEFAULT_CONTROL_SOCKET) != 0)
		return report(&failure);
	if (!control)
		LOG(WARNING, "%s. Running without hnbgwctl", failure.message);
	if (monitoring_open(&monitoring, config, &failure) &&
	    broadcast_open(&broadcast, config, &failure) && gateway_start_dpdk(config, &failure))
		gateway = gateway_create(config, &failure);
	if (!gateway) {
		monitoring_close(&monitoring);
		broadcast_close(broadcast);
		control_close(control);
		return report(&failure);
	}
	gateway_launch(gateway);
	role_begin(gateway, restart_earlier_role());
	control_serve(control, gateway);
	broadcast_serve(broadcast, gateway);
	monitoring_serve(&monitoring, gateway);
	LOG(INFO, "ready: Iuh on %s, %u workers",
	    ip_endpoint_text(&(struct ip_endpoint){config->ports[PORT_ACCESS].address[0].address,
						   config->iuh.port})
		    .chars,
	    config->lcores.workers_count);
	restart_report_success(gateway);

	bool restarts = serve(gateway, &signals);
	watchdog_announce_end(restarts);
	monitoring_close(&monitoring);
	control_close(control);
	broadcast_close(broadcast);
	if (restarts)
		return restart(gateway);
	gateway_wind_down(gateway);
	gateway_stop(gateway);
	gateway_destroy(gateway);
	eal_stop();
	LOG(INFO, "stopped");
	return EXIT_SUCCESS;
}

static void print_expiries(const struct access_lists *lists)
{
	size_t entries = 0, memberships = 0;
	const struct hnb_rule *rule;

	for (size_t cursor = 0; (rule = access_next(lists, &cursor));) {
		entries += rule->has_expired;
		for (uint32_t i = 0; i < rule->term_count; i++)
			memberships += rule->terms[i].expires <= lists->now;
	}
	if (entries || memberships)
		printf("# %zu entries and %zu memberships have expired.\n", entries, memberships);
	if (lists->next_expiry != DATE_NEVER)
		printf("# The next expiry is at %s.\n", date_text(lists->next_expiry).chars);
}

static int check(const struct config *config)
{
	struct failure failure;
	struct warnings warnings = {0};
	struct radius_secrets secrets;

	if (!monitoring_check(config, &failure) || !radius_secrets_read(config, &secrets, &failure))
		return report(&failure);

	struct access_lists *lists = access_load(&config->access, false, &warnings, &failure);
	for (size_t i = 0; lists && i < warnings.count; i++)
		fprintf(stderr, "warning: %s\n", warnings.items[i].message);
	warnings_clear(&warnings);
	if (!lists)
		return report(&failure);
	config_print(config, stdout);
	print_expiries(lists);
	printf("# The access lists name %zu HNBs and %zu members.\n", lists->hnb_count,
	       lists->member_count);
	access_free(lists);
	gateway_advise(config, stderr);
	return EXIT_SUCCESS;
}

static int check_restart(const struct config *config)
{
	struct failure failure;

	if (check(config) != EXIT_SUCCESS || fflush(stdout) != 0)
		return EXIT_FAILURE;
	if (!config->state.folder[0])
		fail(&failure, "%s no longer has state.folder, so all calls would end",
		     config->path);
	if (!config->state.folder[0] || !gateway_check_machine(config, &failure))
		return report(&failure);
	printf(RESTART_AGREEMENT, STATE_FORMAT_VERSION);
	return EXIT_SUCCESS;
}

static int load_and_run(const char *path, int (*action)(const struct config *config))
{
	struct failure failure;
	struct config *config = config_load(path, &failure);
	struct copy_settings redis;

	if (!config)
		return report(&failure);

	int status =
		copy_settings_load(&redis, config, &failure) ? action(config) : report(&failure);
	free(config);
	return status;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{"config", required_argument, NULL, 'c'},
		{"check", no_argument, NULL, 'k'},
		{"list-keys", no_argument, NULL, 'K'},
		{"list-counters", no_argument, NULL, 'C'},
		{"list-states", no_argument, NULL, 'S'},
		{"version", no_argument, NULL, 'V'},
		{"check-restart", no_argument, NULL, 'r'},
		{"help", no_argument, NULL, 'h'},
		{0},
	};
	const char *path = NULL;
	int (*action)(const struct config *config) = run;

	restart_init(argv);
	for (int option; (option = getopt_long(argc, argv, "c:Vh", options, NULL)) != -1;) {
		switch (option) {
		case 'c':
			path = optarg;
			break;
		case 'k':
			action = check;
			break;
		case 'r':
			action = check_restart;
			break;
		case 'K':
			config_print_reference(stdout);
			return EXIT_SUCCESS;
		case 'C':
			counters_print_reference(stdout);
			return EXIT_SUCCESS;
		case 'S':
			states_print_reference(stdout);
			return EXIT_SUCCESS;
		case 'V':
			puts("hnbgwd " HNBGW_VERSION);
			return EXIT_SUCCESS;
		case 'h':
			fputs(usage, stdout);
			return EXIT_SUCCESS;
		default:
			fputs(usage, stderr);
			return EXIT_USAGE;
		}
	}
	if (path && optind == argc)
		return load_and_run(path, action);
	fputs(usage, stderr);
	return EXIT_USAGE;
}
