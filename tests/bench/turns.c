/*
 * Compares the cost of relaying under two settings, where that differs by less than the machine's
 * speed drifts. A process holds one gateway, so a second process has the plain settings. The two
 * take turns of a slice on one CPU.
 */
#include "bench.h"

#include <sched.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
	/* These make each page of the journals resident, and are not counted. */
	WARM_UP_MESSAGES = 400000
};

static bool warm_up(struct rig *rig, const struct request *request, struct failure *failure)
{
	struct sim_options options = {.hnbs = request->count,
				      .ues = request->count,
				      .connections = request->count,
				      .rates[SIM_MESSAGES] = SIM_UNLIMITED};
	struct request endless = *request;

	endless.seconds = LONG_ENOUGH;
	if (!rig_start(rig, &options, &endless, failure))
		return false;
	while (rig->results->flows[SIM_MESSAGES].received < WARM_UP_MESSAGES &&
	       rig->results->phase <= SIM_TRAFFIC)
		rig_step(rig);
	return true;
}

/* Returns the nanoseconds for each message. */
static double take_turn(struct rig *rig)
{
	uint64_t before = rig->results->flows[SIM_MESSAGES].received;

	rig->costs[SIM_TRAFFIC] = (struct cost){0};
	rig_run_slice(rig);
	return nanoseconds_each(rig_cycles(rig, SIM_TRAFFIC, ALL_LCORES),
				rig->results->flows[SIM_MESSAGES].received - before);
}

static void finish(struct rig *rig)
{
	sim_stop(rig->sim);
	rig_run_until(rig, SIM_RELEASING);
}

/* Takes a turn for each number that comes, and answers with its cost. */
static bool run_plain(int socket, const struct request *request)
{
	static struct rig rig;
	struct failure failure;
	double ns;

	if (!warm_up(&rig, &(struct request){request->count, request->workers}, &failure))
		return false;
	while (read(socket, &ns, sizeof(ns)) == sizeof(ns)) {
		ns = take_turn(&rig);
		send(socket, &ns, sizeof(ns), MSG_NOSIGNAL);
	}
	finish(&rig);
	return !sim_lost(rig.results);
}

static bool let_other_take_turn(int socket, double *ns)
{
	return send(socket, ns, sizeof(*ns), MSG_NOSIGNAL) == sizeof(*ns) &&
	       read(socket, ns, sizeof(*ns)) == sizeof(*ns) && *ns > 0;
}

static json_t *compare(struct rig *rig, int socket, const struct request *request,
		       struct failure *failure)
{
	unsigned turns = MAX(1000 * request->seconds / SLICE_MS, 1);
	double own = 0, plain = 0;

	for (unsigned i = 0; i < turns; i++) {
		double ns = 0;

		if (!let_other_take_turn(socket, &ns)) {
			fail(failure, "the gateway with the plain settings does not relay");
			return NULL;
		}
		plain += ns;
		own += take_turn(rig);
	}
	finish(rig);
	return rig_report(rig, json_pack("{sf sf}", "relay_ns", own / turns, "plain_relay_ns",
					 plain / turns));
}

static void stay_on_this_cpu(void)
{
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	CPU_SET(sched_getcpu(), &cpus);
	sched_setaffinity(0, sizeof(cpus), &cpus);
}

json_t *measure_relay_in_turns(struct rig *rig, const struct request *request,
			       struct failure *failure)
{
	int sockets[2], status;

	stay_on_this_cpu();

	pid_t other = socketpair(AF_UNIX, SOCK_SEQPACKET, 0, sockets) == 0 ? fork() : -1;
	if (other < 0) {
		fail(failure, "cannot start a second process: %m");
		return NULL;
	}
	close(sockets[other != 0]);
	if (!other)
		_exit(run_plain(sockets[1], request) ? EXIT_SUCCESS : EXIT_FAILURE);

	json_t *figures =
		warm_up(rig, request, failure) ? compare(rig, sockets[0], request, failure) : NULL;
	close(sockets[0]);
	if (waitpid(other, &status, 0) == other && status != 0 && figures) {
		fail(failure, "the gateway with the plain settings has lost messages");
		json_decref(figures);
		return NULL;
	}
	return figures;
}
