/* Makes a serving gateway silent and as empty as it was at the start, for being a standby. */
#include "runtime/internal.h"

#include "iuh/credentials.h"
#include "sctp/stack.h"

#include <stdlib.h>

static void do_nothing(struct lcore *lcore, void *unused)
{
}

void gateway_pause(struct gateway *gateway)
{
	gateway->phase = PHASE_PAUSED;
	for (unsigned i = 0; i < gateway->lcore_count; i++)
		lcore_call(gateway->lcores[i], do_nothing, NULL);
}

/* Freeing an lcore's objects all at once does not count each of them down. */
static void zero_gauges(struct lcore *lcore)
{
	static const enum counter gauges[] = {
		COUNTER_iuh_associations, COUNTER_hnbs,		  COUNTER_ues,
		COUNTER_subscribers,	  COUNTER_connections,	  COUNTER_cs_bearers,
		COUNTER_ps_bearers,	  COUNTER_overload_level, COUNTER_links_active,
		COUNTER_nodes_up};

	for (size_t i = 0; i < ARRAY_SIZE(gauges); i++)
		lcore->counters.values[gauges[i]] = 0;
}

static void start_over(struct lcore *lcore, void *unused)
{
	struct failure failure;

	/* The ABORTs are held, and then discarded. */
	keeping_destroy(&lcore->keeping);
	lcore->keeping.holds_packets = true;
	sctp_stack_destroy(lcore->sctp);
	lcore_destroy_logic(lcore);
	keeping_destroy(&lcore->keeping);
	zero_gauges(lcore);
	if (!lcore->role->create(lcore, &failure)) {
		fprintf(stderr, "cannot become a standby: %s\n", failure.message);
		abort();
	}
	if (lcore->iu)
		iu_reconfigure(lcore->iu, lcore->gateway->config);
}

static struct fifo take(struct fifo *queue)
{
	struct fifo taken = *queue;

	*queue = (struct fifo){0};
	return taken;
}

/* The queues to the threads are kept, because half of a message may be in a ring already. */
static void start_worker_over(struct lcore *lcore, void *unused)
{
	credentials_forget_all(lcore->shard);

	struct fifo to_broadcast = take(&lcore->shard->to_broadcast);
	struct fifo to_radius = take(&lcore->shard->to_radius);
	const struct access_lists *aaa_entries = lcore->shard->aaa_entries;

	start_over(lcore, NULL);
	lcore->shard->to_broadcast = to_broadcast;
	lcore->shard->to_radius = to_radius;
	lcore->shard->aaa_entries = aaa_entries;
}

static void empty_channels(struct worker_channels *channels)
{
	channel_empty(&channels->to_iu);
	channel_empty(&channels->to_directory);
	channel_empty(&channels->from_core);
	channel_empty(&channels->to_user_plane);
	channel_empty(&channels->from_user_plane);
}

/* Everything is created with the settings of the start, which size the pools, and then reloaded. */
void gateway_forget_all(struct gateway *gateway)
{
	pthread_mutex_lock(&gateway->change_lock);
	call_workers(gateway, start_worker_over, NULL);
	gateway_reconfigure_workers(gateway);
	relay_table_destroy(&gateway->relays);
	relay_table_init(&gateway->relays, gateway->started_with);
	for (unsigned i = 0; i < gateway->lcore_count; i++)
		if (gateway->lcores[i]->role != &worker_role)
			lcore_call(gateway->lcores[i], start_over, NULL);
	for (unsigned i = 0; i < gateway->config->lcores.workers_count; i++)
		empty_channels(&gateway->channels[i]);
	gateway->lcores_restored = 0;
	gateway->draining = false;
	pthread_mutex_unlock(&gateway->change_lock);
}
