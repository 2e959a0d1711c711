/* Creates, launches and destroys the gateway. */
#include "runtime/internal.h"

#include "net/eal.h"
#include "net/link.h"
#include "runtime/allocator.h"
#include "runtime/radius.h"
#include "sctp/stack.h"
#include "state/store.h"

#include <rte_cycles.h>
#include <rte_launch.h>

/* Chooses the lcore that handles a received packet. */
static unsigned steer(const void *context, const struct rte_mbuf *packet)
{
	const struct gateway *gateway = context;
	const struct config *config = gateway->config;

	if (packet_protocol(packet) == IPPROTO_UDP)
		return first_user_plane_lcore(config) +
		       user_plane_for(config, &gateway->relays, packet);
	if (packet->port == PORT_ACCESS)
		return FIRST_WORKER_LCORE +
		       net_shard_of_packet(gateway->net, packet, config->lcores.workers_count);
	return CORE_FACING_LCORE;
}

/*
 * Says which lcores should poll a port's queues. The user plane's come first, so that they get the
 * queue of a device that has only one: most packets are theirs.
 */
static struct queue_plan plan_queues(const struct config *config, unsigned first_sctp_lcore,
				     unsigned sctp_lcores)
{
	struct queue_plan plan = {.udp_count = user_plane_count(config), .sctp_count = sctp_lcores};

	for (; plan.count < plan.udp_count; plan.count++)
		plan.lcores[plan.count] = first_user_plane_lcore(config) + plan.count;
	if (plan.lcores[0] == first_sctp_lcore)
		return plan;
	plan.sctp_first = plan.count;
	for (unsigned i = 0; i < sctp_lcores; i++)
		plan.lcores[plan.count++] = first_sctp_lcore + i;
	return plan;
}

static struct net_setup net_setup_for(const struct config *config)
{
	const struct lcores_config *lcores = &config->lcores;

	return (struct net_setup){
		.ports = config->ports,
		.plans[PORT_ACCESS] =
			plan_queues(config, FIRST_WORKER_LCORE, lcores->workers_count),
		.plans[PORT_CORE] = plan_queues(config, CORE_FACING_LCORE, 1),
		.plans[PORT_CORE_BACKUP] = {.lcores = {CORE_FACING_LCORE},
					    .count = 1,
					    .sctp_count = 1},
		.lcore_count = 1 + lcores->workers_count + lcores->user_plane_count,
		.neighbours = config->limits.neighbours,
		.reassemblies = config->limits.reassemblies,
		.sender_prefix = config->limits.ipv6_sender_prefix,
		.udp_lcore = user_plane_count(config) == 1 ? first_user_plane_lcore(config)
							   : NET_STEERED,
		.sctp_lcore = NET_STEERED,
		.steer = steer,
		.starts_silent = config->state.folder[0],
	};
}

bool gateway_start_dpdk(const struct config *config, struct failure *failure)
{
	struct net_setup setup = net_setup_for(config);
	uint32_t cpus[MAX_LCORES];

	return eal_start(&setup, cpus, lcore_cpus(&config->lcores, cpus), failure);
}

bool gateway_check_machine(const struct config *config, struct failure *failure)
{
	struct net_setup setup = net_setup_for(config);
	uint32_t cpus[MAX_LCORES];

	return eal_check_beside_running(&setup, cpus, lcore_cpus(&config->lcores, cpus), failure) &&
	       (!config->state.folder[0] || store_check_folder(&config->state, failure));
}

void gateway_advise(const struct config *config, FILE *out)
{
	struct net_setup setup = net_setup_for(config);
	uint32_t cpus[MAX_LCORES];

	eal_advise(&setup, cpus, lcore_cpus(&config->lcores, cpus), out);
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
	pthread_mutex_init(&lcore->call_lock, NULL);
	gateway->lcores[gateway->lcore_count++] = lcore;
	return role->create(lcore, failure);
}

static bool open_channels(struct worker_channels *channels, int socket, struct failure *failure)
{
	return channel_open(&channels->to_iu, socket, failure) &&
	       channel_open(&channels->to_directory, socket, failure) &&
	       channel_open(&channels->from_core, socket, failure) &&
	       channel_open(&channels->to_user_plane, socket, failure) &&
	       channel_open(&channels->from_user_plane, socket, failure) &&
	       channel_open(&channels->to_broadcast, socket, failure) &&
	       channel_open(&channels->from_broadcast, socket, failure);
}

static void close_channels(struct worker_channels *channels)
{
	channel_close(&channels->to_iu);
	channel_close(&channels->to_directory);
	channel_close(&channels->from_core);
	channel_close(&channels->to_user_plane);
	channel_close(&channels->from_user_plane);
	channel_close(&channels->to_broadcast);
	channel_close(&channels->from_broadcast);
	channel_close(&channels->to_radius);
	channel_close(&channels->from_radius);
}

static bool open_store(struct gateway *gateway, struct failure *failure)
{
	if (!gateway->config->state.folder[0])
		return true;
	gateway->phase = PHASE_PAUSED;
	gateway->store = store_open(&gateway->config->state, failure);
	return gateway->store;
}

static bool populate(struct gateway *gateway, struct failure *failure)
{
	const struct lcores_config *lcores = &gateway->config->lcores;
	struct net_setup setup = net_setup_for(gateway->config);
	struct warnings warnings = {0};

	setup.context = gateway;
	access_import_changes(&gateway->config->access);
	gateway->lists = access_load(&gateway->config->access, false, &warnings, failure);
	warnings_log(&warnings);
	warnings_clear(&warnings);
	gateway->net = gateway->lists ? net_open(&setup, failure) : NULL;
	if (!gateway->net || !add_lcore(gateway, &core_facing_role, lcores->core_facing, failure))
		return false;
	for (unsigned i = 0; i < lcores->workers_count; i++)
		if (!open_channels(&gateway->channels[i], eal_socket(setup.ports), failure) ||
		    !add_lcore(gateway, &worker_role, lcores->workers[i], failure))
			return false;
	for (unsigned i = 0; i < lcores->user_plane_count; i++)
		if (!add_lcore(gateway, &user_plane_role, lcores->user_plane[i], failure))
			return false;
	return true;
}

struct gateway *gateway_create(const struct config *config, struct failure *failure)
{
	struct gateway *gateway = lazy_map(sizeof(*gateway));

	allocator_start();
	gateway->config = gateway->started_with = config;
	pthread_mutex_init(&gateway->change_lock, NULL);
	pthread_mutex_init(&gateway->history_lock, NULL);
	gateway->start_cycles = rte_rdtsc();
	relay_table_init(&gateway->relays, config);
	if (role_create(gateway, failure) && open_store(gateway, failure) &&
	    populate(gateway, failure) && radius_thread_create(gateway, failure))
		return gateway;
	gateway_destroy(gateway);
	return NULL;
}

void gateway_launch(struct gateway *gateway)
{
	for (unsigned i = 0; i < gateway->lcore_count; i++)
		rte_eal_remote_launch(lcore_main, gateway->lcores[i], 1 + i);
	radius_thread_start(gateway);
}

const struct config *gateway_config(const struct gateway *gateway)
{
	return gateway->config;
}

void gateway_drain_logs(struct gateway *gateway)
{
	for (unsigned i = 0; i < gateway->lcore_count; i++)
		log_drain(&gateway->lcores[i]->log);
}

static void take_over_counts(struct lcore *lcore, void *counters)
{
	for (enum counter counter = 0; counter < COUNTER_COUNT; counter++)
		counter_add(counter, (int64_t)atomic_exchange(
					     &((struct counters *)counters)->values[counter], 0));
}

void gateway_take_counts(struct gateway *gateway, struct counters *counters)
{
	for (enum counter counter = 0; counter < COUNTER_COUNT; counter++)
		if (counter_read(counters, counter))
			call_core_facing(gateway, take_over_counts, counters);
}

void gateway_do_housekeeping(struct gateway *gateway)
{
	gateway_expire_access(gateway);
	role_do_housekeeping(gateway);
	net_watch_links(gateway->net, eal_microseconds(rte_rdtsc()) / 1000);
	gateway_drain_logs(gateway);
}

void gateway_stop(struct gateway *gateway)
{
	radius_thread_stop(gateway);
	atomic_store(&gateway->stopping, true);
	rte_eal_mp_wait_lcore();
}

/* An lcore without a transmit queue sends its ABORTs through another, so all are drained. */
static void abort_associations(struct gateway *gateway, struct lcore *lcore)
{
	sctp_stack_destroy(lcore->sctp);
	net_flush(lcore->net);
	for (unsigned i = 0; i < gateway->lcore_count; i++)
		net_drain(gateway->lcores[i]->net);
}

void lcore_destroy_logic(struct lcore *lcore)
{
	shard_destroy(lcore->shard);
	intake_clear(&lcore->intake);
	iu_destroy(lcore->iu);
	directory_destroy(lcore->directory);
	user_plane_destroy(lcore->user_plane);
	for (unsigned worker = 0; worker < MAX_WORKERS; worker++)
		fifo_clear(&lcore->usage_reports[worker]);
}

/* A standby leaves the records as it has found them. */
static void close_store(struct gateway *gateway)
{
	role_destroy(gateway);
	for (unsigned i = 0; i < gateway->lcore_count; i++)
		keeping_destroy(&gateway->lcores[i]->keeping);
	if (gateway->store && gateway->phase == PHASE_SERVING)
		store_end(gateway->store, STATE_EMPTY);
	store_close(gateway->store);
}

void gateway_leave_for_restart(struct gateway *gateway)
{
	gateway_quiesce(gateway);
	role_end(gateway);
	gateway_stop(gateway);
	gateway_drain_logs(gateway);
	if (gateway->phase == PHASE_SERVING)
		store_mark(gateway->store, STATE_ORDERLY);
	net_stop_nics(gateway->net);
}

void gateway_destroy(struct gateway *gateway)
{
	struct counters *counters = counters_here;

	if (!gateway)
		return;
	close_store(gateway);
	for (unsigned i = 0; i < gateway->lcore_count; i++)
		abort_associations(gateway, gateway->lcores[i]);
	for (unsigned i = 0; i < gateway->lcore_count; i++) {
		struct lcore *lcore = gateway->lcores[i];

		counters_here = &lcore->counters;
		lcore_destroy_logic(lcore);
		net_lcore_destroy(lcore->net);
		log_drain(&lcore->log);
		lazy_unmap(lcore, sizeof(*lcore));
	}
	counters_here = counters;
	for (unsigned i = 0; i < MAX_WORKERS; i++)
		close_channels(&gateway->channels[i]);
	radius_thread_destroy(gateway);
	relay_table_destroy(&gateway->relays);
	net_close(gateway->net);
	gateway_close_saved_changes(gateway);
	access_free(gateway->lists);
	for (struct kept_config *kept = gateway->reloaded, *earlier; kept; kept = earlier) {
		earlier = kept->earlier;
		free(kept);
	}
	lazy_unmap(gateway, sizeof(*gateway));
}
