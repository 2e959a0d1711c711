/* The main thread of a running gateway. It starts the others, and then handles signals and the log.
 */
#include "actions.h"

#include "base/log.h"
#include "mgmt/control.h"
#include "mgmt/monitoring.h"
#include "mgmt/restart.h"
#include "mgmt/watchdog.h"
#include "net/eal.h"
#include "runtime/audit.h"
#include "runtime/broadcast.h"
#include "runtime/operate.h"

#include <signal.h>

enum {
	HOUSEKEEPING_INTERVAL_MS = 20
};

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

static bool restart(struct gateway *gateway, struct failure *failure)
{
	enum gateway_role role = role_status(gateway).role;

	LOG(INFO, "restarting");
	gateway_leave_for_restart(gateway);
	restart_execute(role, failure);
	return false;
}

bool run(const struct config *config, struct failure *failure)
{
	struct broadcast *broadcast = NULL;
	struct gateway *gateway = NULL;
	struct monitoring monitoring;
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

	struct control *control = control_open(config->management.socket, failure);
	if (!control && strcmp(config->management.socket, DEFAULT_CONTROL_SOCKET) != 0)
		return false;
	if (!control)
		LOG(WARNING, "%s. Running without hnbgwctl", failure->message);
	if (monitoring_open(&monitoring, config, failure) &&
	    broadcast_open(&broadcast, config, failure) && gateway_start_dpdk(config, failure))
		gateway = gateway_create(config, failure);
	if (!gateway) {
		monitoring_close(&monitoring);
		broadcast_close(broadcast);
		control_close(control);
		return false;
	}
	gateway_launch(gateway);
	role_begin(gateway, restart_earlier_role());
	control_serve(control, gateway);
	broadcast_serve(broadcast, gateway);
	monitoring_serve(&monitoring, gateway);
	LOG(INFO, "ready: Iuh on %s, %u worker%s",
	    ip_endpoint_text(&(struct ip_endpoint){config->ports[PORT_ACCESS].address[0].address,
						   config->iuh.port})
		    .chars,
	    config->lcores.workers_count, config->lcores.workers_count == 1 ? "" : "s");
	restart_report_success(gateway);

	bool restarts = serve(gateway, &signals);
	watchdog_announce_end(restarts);
	monitoring_close(&monitoring);
	control_close(control);
	broadcast_close(broadcast);
	if (restarts)
		return restart(gateway, failure);
	gateway_wind_down(gateway);
	gateway_stop(gateway);
	gateway_destroy(gateway);
	eal_stop();
	LOG(INFO, "stopped");
	return true;
}
