/* hnbgw-sim: plays a gateway's HNBs and core network, checks what it relays, and reports. */
#include "options.h"

#include "net/eal.h"

#include <inttypes.h>
#include <rte_launch.h>
#include <signal.h>
#include <time.h>

struct run {
	const struct command_line *command;
	struct sim *sim;
};

static volatile sig_atomic_t interrupted;

static void on_signal(int number)
{
	interrupted = 1;
}

static void print_progress(const struct sim_results *results)
{
	uint64_t sent = 0, received = 0;

	for (const struct sim_flow *flow = results->flows; flow < results->flows + SIM_FLOWS;
	     flow++) {
		sent += flow->sent;
		received += flow->received;
	}
	fprintf(stderr,
		"%-10s  %u HNBs, %u UEs, %u connections; %" PRIu64 " sent, %" PRIu64 " received\n",
		sim_phase_name(results->phase), results->hnbs, results->ues, results->connections,
		sent, received);
}

static int run_sim(void *argument)
{
	const struct run *run = argument;
	const struct sim_results *results = sim_results(run->sim);
	time_t reported = time(NULL);

	for (unsigned idle_rounds = 0; results->phase != SIM_FINISHED;) {
		if (sim_poll(run->sim))
			idle_rounds = 0;
		else if (run->command->cpu == CPU_ANY)
			eal_back_off(++idle_rounds);
		if (interrupted) {
			interrupted = 0;
			sim_stop(run->sim);
		}
		if (!run->command->quiet && time(NULL) != reported) {
			reported = time(NULL);
			print_progress(results);
		}
	}
	return 0;
}

static bool simulate(const struct command_line *command, struct failure *failure)
{
	struct port_config ports[PORT_COUNT] = {0};
	struct net_setup setup = sim_net_setup(ports);
	struct run run = {.command = command};

	if (!sim_ports(&command->options, ports, failure) ||
	    !eal_start(&setup, &command->cpu, 1, failure))
		return false;
	run.sim = sim_create(&command->options, failure);
	if (!run.sim)
		return false;
	signal(SIGINT, on_signal);
	signal(SIGTERM, on_signal);
	rte_eal_remote_launch(run_sim, &run, 1);
	rte_eal_mp_wait_lcore();

	const struct sim_results *results = sim_results(run.sim);
	(command->json ? sim_print_json : sim_print_report)(results, stdout);
	*failure = results->failure;
	if (!failure->message[0] && sim_lost(results))
		fail(failure, "some of the traffic did not arrive; the gateway's 'show counters' "
			      "names its drops");
	sim_destroy(run.sim);
	eal_stop();
	return !failure->message[0];
}

int main(int argc, char **argv)
{
	struct command_line command;
	struct failure failure;

	command_line_parse(argc, argv, &command);
	struct config *config = config_load(command.config_path, &failure);
	command.options.gateway = config;
	if (config && !command.options.hnb_network.address.family)
		command.options.hnb_network = sim_usual_hnb_network(config);

	bool good = config && simulate(&command, &failure);
	if (!good)
		fprintf(stderr, "hnbgw-sim: %s\n", failure.message);
	free(config);
	return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
