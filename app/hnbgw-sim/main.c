/* hnbgw-sim: plays a gateway's HNBs and core network, checks what it relays, and reports. */
#include "options.h"

#include "net/eal.h"
#include "sim/group.h"

#include <inttypes.h>
#include <rte_launch.h>
#include <signal.h>
#include <stdatomic.h>
#include <time.h>
#include <unistd.h>

/* What one lcore runs. */
struct run {
	const struct command_line *command;
	struct sim_group *group;
	unsigned index;
};

static atomic_uint interruptions;

static void on_signal(int number)
{
	interruptions++;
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
	struct sim *sim = sim_group_member(run->group, run->index);
	const struct sim_results *results = sim_results(sim);
	bool reports = !run->command->quiet && (run->index || run->command->options.lcores == 1);
	unsigned heeded = 0;
	time_t reported = time(NULL);

	for (unsigned idle_rounds = 0; !sim_group_has_finished(run->group);) {
		if (sim_poll(sim))
			idle_rounds = 0;
		else if (run->command->cpu == CPU_ANY)
			eal_back_off(++idle_rounds);
		if (heeded != interruptions) {
			heeded++;
			sim_stop(sim);
		}
		if (reports && time(NULL) != reported) {
			reported = time(NULL);
			print_progress(results);
		}
	}
	return 0;
}

static bool simulate(const struct command_line *command, struct failure *failure)
{
	struct port_config ports[PORT_COUNT] = {0};
	struct net_setup setup = sim_net_setup(&command->options, ports);
	static struct sim_results sum;
	const struct sim_results *results = &sum;
	struct run runs[MAX_LCORES];
	uint32_t cpus[MAX_LCORES];

	for (unsigned i = 0; i < setup.lcore_count; i++)
		cpus[i] = command->cpu == CPU_ANY ? CPU_ANY : command->cpu + i;
	if (!sim_ports(&command->options, ports, failure) ||
	    !eal_start(&setup, cpus, setup.lcore_count, failure))
		return false;

	struct sim_group *group = sim_group_create(&command->options, failure);
	if (!group)
		return false;
	signal(SIGINT, on_signal);
	signal(SIGTERM, on_signal);
	for (unsigned i = 0; i < setup.lcore_count; i++) {
		runs[i] = (struct run){command, group, i};
		rte_eal_remote_launch(run_sim, &runs[i], 1 + i);
	}
	/* DPDK's wait spins, which would take a whole CPU from the lcores. */
	while (rte_eal_get_lcore_state(1) == RUNNING)
		usleep(10000);
	rte_eal_mp_wait_lcore();
	sim_group_sum(group, &sum);
	(command->json ? sim_print_json : sim_print_report)(results, stdout);
	*failure = results->failure;
	if (!failure->message[0] && sim_lost(results))
		fail(failure, "some of the traffic did not arrive; the gateway's 'show counters' "
			      "names its drops");
	sim_group_destroy(group);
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
