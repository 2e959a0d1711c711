#include "runtime/gateway.h"

#include "net/eal.h"
#include "sctp/stack.h"

#include <rte_cycles.h>
#include <rte_launch.h>

static unsigned steer(const void *context, const struct rte_mbuf *packet)
{
	const struct gateway *gateway = context;

	if (packet->port == PORT_ACCESS && packet_ip(packet)->next_proto_id == IPPROTO_SCTP)
		return FIRST_WORKER_LCORE + net_shard(gateway->net, packet_source(packet),
						      gateway->config->lcores.workers_count);
	return CORE_FACING_LCORE;
}

static struct net_setup net_setup_for(const struct config *config)
{
	unsigned workers = config->lcores.workers_count;
	struct net_setup setup = {
		.ports = config->ports,
		.lcore_count = 1 + workers,
		.neighbours = config->limits.neighbours,
		.steer = steer,
	};
	struct queue_plan *access = &setup.plans[PORT_ACCESS];

	*access = (struct queue_plan){
		.count = 1 + workers, .udp_count = 1, .sctp_first = 1, .sctp_count = workers};
	for (unsigned i = 0; i < access->count; i++)
		access->lcores[i] = i;
	setup.plans[PORT_CORE] = (struct queue_plan){.count = 1, .sctp_count = 1};
	setup.plans[PORT_CORE_BACKUP] = setup.plans[PORT_CORE];
	return setup;
}

bool gateway_start_dpdk(const struct config *config, struct failure *failure)
{
	struct net_setup setup = net_setup_for(config);
	uint32_t cpus[MAX_LCORES];

	return eal_start(&setup, cpus, lcore_cpus(&config->lcores, cpus), failure);
}

static bool add_lcore(struct gateway *gateway, const struct lcore_role *role, uint32_t cpu,
		      struct failure *failure)
{
	struct lcore *lcore = lazy_map(sizeof(*lcore));

	lcore->gateway = gateway;
	lcore->role = role;
	lcore->index = gateway->lcore_count;
	lcore->cpu = cpu;
	lcore->now_us = eal_microseconds(rte_rdtsc());
	lcore->net = net_lcore_create(gateway->net, lcore->index, lcore_now(lcore));
	pthread_mutex_init(&lcore->callers, NULL);
	gateway->lcores[gateway->lcore_count++] = lcore;
	return role->create(lcore, failure);
}

static bool populate(struct gateway *gateway, struct failure *failure)
{
	const struct lcores_config *lcores = &gateway->config->lcores;
	struct net_setup setup = net_setup_for(gateway->config);

	setup.context = gateway;
	gateway->net = net_open(&setup, failure);
	if (!gateway->net || !add_lcore(gateway, &core_facing_role, lcores->core_facing, failure))
		return false;
	for (unsigned i = 0; i < lcores->workers_count; i++)
		if (!channel_open(&gateway->to_core[i], failure) ||
		    !channel_open(&gateway->to_worker[i], failure) ||
		    !add_lcore(gateway, &worker_role, lcores->workers[i], failure))
			return false;
	return true;
}

struct gateway *gateway_create(const struct config *config, struct failure *failure)
{
	struct gateway *gateway = lazy_map(sizeof(*gateway));

	gateway->config = config;
	gateway->start_cycles = rte_rdtsc();
	if (populate(gateway, failure))
		return gateway;
	gateway_destroy(gateway);
	return NULL;
}

void gateway_launch(struct gateway *gateway)
{
	for (unsigned i = 0; i < gateway->lcore_count; i++)
		rte_eal_remote_launch(lcore_main, gateway->lcores[i], 1 + i);
}

void gateway_stop(struct gateway *gateway)
{
	atomic_store(&gateway->stopping, true);
	rte_eal_mp_wait_lcore();
}

/* The ABORTs of an lcore that has no queue of its own leave through another. */
static void abort_associations(struct gateway *gateway, struct lcore *lcore)
{
	sctp_stack_destroy(lcore->sctp);
	net_flush(lcore->net);
	for (unsigned i = 0; i < gateway->lcore_count; i++)
		net_drain(gateway->lcores[i]->net);
}

void gateway_destroy(struct gateway *gateway)
{
	struct counters *counters = counters_here;

	if (!gateway)
		return;
	for (unsigned i = 0; i < gateway->lcore_count; i++)
		abort_associations(gateway, gateway->lcores[i]);
	for (unsigned i = 0; i < gateway->lcore_count; i++) {
		struct lcore *lcore = gateway->lcores[i];

		counters_here = &lcore->counters;
		shard_destroy(lcore->shard);
		iu_destroy(lcore->iu);
		net_lcore_destroy(lcore->net);
		log_drain(&lcore->log);
		lazy_unmap(lcore, sizeof(*lcore));
	}
	counters_here = counters;
	for (unsigned i = 0; i < MAX_WORKERS; i++) {
		channel_close(&gateway->to_core[i]);
		channel_close(&gateway->to_worker[i]);
	}
	net_close(gateway->net);
	lazy_unmap(gateway, sizeof(*gateway));
}

void gateway_drain_logs(struct gateway *gateway)
{
	for (unsigned i = 0; i < gateway->lcore_count; i++)
		log_drain(&gateway->lcores[i]->log);
}

uint64_t gateway_counter(const struct gateway *gateway, enum counter counter)
{
	uint64_t sum = 0;

	for (unsigned i = 0; i < gateway->lcore_count; i++)
		sum += counter_read(&gateway->lcores[i]->counters, counter);
	return sum;
}
