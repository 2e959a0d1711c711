#include "bench.h"

#include "net/eal.h"

#include <rte_eth_ring.h>
#include <sys/mman.h>

enum {
	RING_SIZE = 4096
};

static const char ipv4_ports[] =
	"  access:\n"
	"    vdev: net_ring_access\n"
	"    address: [198.18.0.11/24, 198.18.0.12/24, 198.18.0.13/24, 198.18.0.14/24]\n"
	"    router: 198.18.0.2\n"
	"  core:\n"
	"    vdev: net_ring_core\n"
	"    address: [198.19.0.11/24, 198.19.0.12/24, 198.19.0.13/24, 198.19.0.14/24]\n";

static const char ipv6_ports[] =
	"  access:\n"
	"    vdev: net_ring_access\n"
	"    address: [fd00:a::11/64, fd00:a::12/64, fd00:a::13/64, fd00:a::14/64]\n"
	"    router: fd00:a::2\n"
	"  core:\n"
	"    vdev: net_ring_core\n"
	"    address: [fd00:c::11/64, fd00:c::12/64, fd00:c::13/64, fd00:c::14/64]\n";

static const char config_format[] =
	"gateway: {plmn: 001-01, rnc_id: 23}\n"
	"ports:\n%s"
	"log: {level: error}\n"
	"user_plane: {mux_port: 5000}\n"
	"iu:\n"
	"  point_code: 0.23.5\n"
	"  links: {remote: %s, routing_context: 1}\n"
	"  timers: {paging_repeat: 100ms}\n"
	"  msc: {point_code: 0.23.1}\n"
	"  sgsn: {point_code: 0.23.4}\n"
	"limits: {hnbs: %u, ues: %u, connections: %u, message_rate: 1000000}\n";

static struct rte_ring *make_ring(const char *port, const char *suffix)
{
	return rte_ring_create(text_printf("%s-%s", port, suffix).chars, RING_SIZE, 0,
			       RING_F_SP_ENQ | RING_F_SC_DEQ);
}

static bool wire(enum port_id port, struct forwarder *forwarder)
{
	const char *name = port_name(port);
	struct rte_ring *in = make_ring(name, "in"), *out = make_ring(name, "out");
	struct rte_ring *far = forwarder ? make_ring(name, "far") : out;

	return in && out && far && (!forwarder || forwarder_open(forwarder, out, far)) &&
	       rte_eth_from_rings(name, &in, 1, &out, 1, 0) >= 0 &&
	       rte_eth_from_rings(text_printf("sim_%s", name).chars, &far, 1, &in, 1, 0) >= 0;
}

/* DPDK starts without devices, and with memory for both the gateway and the simulator. */
static bool start_dpdk(struct rig *rig, unsigned workers, struct failure *failure)
{
	static const struct port_config none[PORT_COUNT];

	return eal_start(&(struct net_setup){.ports = none, .lcore_count = workers + 6}, NULL, 0,
			 failure) &&
	       ((wire(PORT_ACCESS, NULL) && wire(PORT_CORE, rig->forwarder)) ||
		fail(failure, "cannot make the net_ring ports"));
}

/* The file stays open, for a reload to read. */
static struct config *load_config(const struct sim_options *options, bool ipv6,
				  struct failure *failure)
{
	int file = memfd_create("hnbgw.yaml", MFD_CLOEXEC);

	dprintf(file, config_format, ipv6 ? ipv6_ports : ipv4_ports,
		ipv6 ? "fd00:c::2" : "198.19.0.2", options->hnbs, MAX(options->ues, 1),
		MAX(options->connections, 1));
	return config_load(text_printf("/proc/self/fd/%d", file).chars, failure);
}

static void resume(struct gateway *gateway)
{
	gateway_begin_resuming(gateway);
	while (!gateway_try_to_serve(gateway))
		for (unsigned i = 0; i < gateway->lcore_count; i++)
			lcore_poll(gateway->lcores[i]);
}

bool rig_start(struct rig *rig, struct sim_options *options, const struct request *request,
	       struct failure *failure)
{
	log_set_level(LOG_LEVEL_ERROR);
	rig->config = load_config(options, request->ipv6, failure);
	if (!rig->config || !start_dpdk(rig, request->workers, failure))
		return false;
	rig->config->lcores.workers_count = request->workers;
	if (rig->configure)
		rig->configure(rig->config);
	rig->round = lcore_poll;
	options->gateway = rig->config;
	options->devices[PORT_ACCESS] = "net_ring_sim_access";
	options->devices[PORT_CORE] = "net_ring_sim_core";
	options->duration = 1000 * request->seconds;
	options->hnb_network = sim_usual_hnb_network(rig->config);
	rig->gateway = gateway_create(rig->config, failure);
	if (rig->gateway && rig->gateway->store)
		resume(rig->gateway);
	rig->sim = rig->gateway ? sim_create(options, failure) : NULL;
	rig->results = rig->sim ? sim_results(rig->sim) : NULL;
	return rig->sim;
}

/* An lcore goes on while it has work, as it would on a CPU of its own. */
static void run_lcore(const struct rig *rig, struct lcore *lcore, struct cost *cost)
{
	for (uint64_t start = cpu_cycles(), end; rig->round(lcore); start = end) {
		end = cpu_cycles();
		cost->cycles[lcore->index] += end - start;
		cost->longest_round = MAX(cost->longest_round, end - start);
	}
}

void rig_step(struct rig *rig)
{
	clock_step();
	sim_poll(rig->sim);
	for (unsigned i = 0; i < rig->gateway->lcore_count; i++) {
		run_lcore(rig, rig->gateway->lcores[i], &rig->costs[rig->results->phase]);
		if (rig->forwarder && i == CORE_FACING_LCORE)
			forwarder_run(rig->forwarder);
	}
}

void rig_run_slice(struct rig *rig)
{
	for (uint64_t end = slice_end(); rte_rdtsc() < end && rig->results->phase == SIM_TRAFFIC;)
		rig_step(rig);
}

void rig_run_until(struct rig *rig, enum sim_phase phase)
{
	while (rig->results->phase < phase)
		rig_step(rig);
}

uint64_t rig_cycles(const struct rig *rig, enum sim_phase phase, int lcore)
{
	uint64_t cycles = 0;

	for (unsigned i = 0; i < rig->gateway->lcore_count; i++)
		if (lcore == ALL_LCORES || (unsigned)lcore == i)
			cycles += rig->costs[phase].cycles[i];
	return cycles;
}

double rig_cost_of_flow(const struct rig *rig, enum sim_flow_kind flow, int lcore)
{
	return nanoseconds_each(rig_cycles(rig, SIM_TRAFFIC, lcore) +
					rig_cycles(rig, SIM_DRAINING, lcore),
				rig->results->flows[flow].received);
}

json_t *rig_report(const struct rig *rig, json_t *figures)
{
	if (rig->results->failure.message[0])
		fprintf(stderr, "%s\n", rig->results->failure.message);
	json_object_set_new(figures, "lost", json_integer((json_int_t)sim_lost(rig->results)));
	return figures;
}
