/* Takes a gateway with `state.folder` from its pause into service, and out of it for a restart. */
#include "runtime/internal.h"

#include "net/eal.h"
#include "records/settings.h"
#include "sctp/stack.h"
#include "state/store.h"

#include <rte_cycles.h>
#include <unistd.h>

enum {
	POLL_INTERVAL_US = 500,
	/* The longest that each step of quiescing may take, in milliseconds. */
	PROCEDURES_WAIT = 1200, /* enough for SCTP to repeat a lost packet */
	LINKS_WAIT = 1000,
	ACKNOWLEDGEMENTS_WAIT = 75, /* for each repetition, and all take from the STP's T(r) */
	REPETITIONS = 4,
};

static millis_t milliseconds(void)
{
	return eal_microseconds(rte_rdtsc()) / 1000;
}

void gateway_begin_resuming(struct gateway *gateway)
{
	const struct config *config = gateway->config;
	struct state_store *store = gateway->store;
	struct failure reason;

	store_begin(store, config->state.redis.port);
	if (record_set_origin(&store->saved) != STATE_EMPTY &&
	    !settings_match_records(&store->saved, config, &reason))
		store_refuse_saved(store, reason.message);
	gateway->epoch = state_clock() - milliseconds();
	gateway->phase = PHASE_RESTORING;
}

bool gateway_try_to_serve(struct gateway *gateway)
{
	if (gateway->lcores_restored <= gateway->config->lcores.workers_count)
		return false;
	store_resumed(gateway->store);
	gateway->phase = PHASE_SERVING;
	return true;
}

/* What the counters say has been resumed since the process began. */
struct resumed {
	uint64_t hnbs, ues, connections, bearers, lost_associations, lost_connections, in_doubt;
};

static struct resumed count_resumed(const struct gateway *gateway, struct resumed before)
{
	return (struct resumed){
		inspect_total(gateway, COUNTER_hnbs_resumed) - before.hnbs,
		inspect_total(gateway, COUNTER_ues_resumed) - before.ues,
		inspect_total(gateway, COUNTER_connections_resumed) - before.connections,
		inspect_total(gateway, COUNTER_bearers_resumed) - before.bearers,
		inspect_total(gateway, COUNTER_associations_not_current) - before.lost_associations,
		inspect_total(gateway, COUNTER_connections_not_resumed) - before.lost_connections,
		inspect_total(gateway, COUNTER_associations_in_doubt) - before.in_doubt};
}

void gateway_resume(struct gateway *gateway, struct failure *outcome)
{
	static const char *const causes[] = {[STATE_CRASHED] = "a crash",
					     [STATE_ORDERLY] = "a restart",
					     [STATE_COPIED] = "a take-over"};
	const struct state_store *store = gateway->store;
	struct resumed before = count_resumed(gateway, (struct resumed){0});
	millis_t start = milliseconds();

	gateway_begin_resuming(gateway);

	enum state_origin origin = record_set_origin(&store->saved);
	while (!gateway_try_to_serve(gateway))
		usleep(POLL_INTERVAL_US);
	if (origin == STATE_EMPTY) {
		fail(outcome, "%s, so it has started empty.",
		     store->why_not_saved.message[0] ? store->why_not_saved.message
						     : "There were no records");
		return;
	}

	struct resumed resumed = count_resumed(gateway, before);
	struct text doubts =
		text_printf(" %lu associations are still being probed.", resumed.in_doubt);
	fail(outcome,
	     "It has resumed after %s in %lu ms: %lu HNBs, %lu UEs, %lu connections and %lu "
	     "bearers; "
	     "%lu associations and %lu connections could not go on.%s",
	     causes[origin], milliseconds() - start, resumed.hnbs, resumed.ues, resumed.connections,
	     resumed.bearers, resumed.lost_associations, resumed.lost_connections,
	     resumed.in_doubt ? doubts.chars : "");
	LOG(INFO, "%s", outcome->message + strlen("It has "));
}

/* What the lcores still have to do, summed over all of them. */
struct remainder {
	size_t messages; /* in a queue or a ring, or not acknowledged by the core */
	size_t downlink;
	struct unsettled unsettled;
	unsigned links;
};

static size_t words_in(const struct channel *channel, const struct fifo *outbox)
{
	return fifo_words(outbox) + rte_ring_count(channel->ring);
}

static void add_workers_remainder(struct lcore *lcore, void *argument)
{
	const struct worker_channels *channels = &lcore->gateway->channels[lcore->shard->index];
	const struct unsettled own = shard_recorder_unsettled(lcore->keeping.shard_recorder);
	struct remainder *remainder = argument;

	remainder->messages += words_in(&channels->to_iu, &lcore->shard->to_iu) +
			       words_in(&channels->to_directory, &lcore->shard->to_directory);
	remainder->downlink +=
		rte_ring_count(channels->from_core.ring) + fifo_words(&channels->from_core.inbox);
	remainder->unsettled.associations += own.associations;
	remainder->unsettled.connections += own.connections;
}

static void add_cores_remainder(struct lcore *lcore, void *argument)
{
	struct remainder *remainder = argument;

	remainder->messages += !core_recorder_is_settled(lcore->keeping.core_recorder);
	remainder->links = iu_open_links(lcore->iu);
	for (unsigned i = 0; i < directory_workers(lcore->directory); i++) {
		remainder->messages += fifo_words(&lcore->gateway->channels[i].to_iu.inbox);
		remainder->downlink += fifo_words(&lcore->directory->to_workers[i]);
	}
}

static bool procedures_have_ended(const struct remainder *remainder)
{
	return !remainder->messages && !remainder->unsettled.connections;
}

static bool links_are_closed(const struct remainder *remainder)
{
	return !remainder->links;
}

static bool downlink_has_arrived(const struct remainder *remainder)
{
	return !remainder->downlink && !remainder->unsettled.associations;
}

/* The lcores are asked in turn, so a message that is passing between two is missed at most once. */
static bool wait_until(struct gateway *gateway, bool (*is_done)(const struct remainder *remainder),
		       millis_t longest)
{
	millis_t deadline = milliseconds() + longest;
	unsigned in_a_row = 0;

	for (; in_a_row < 2 && milliseconds() < deadline; usleep(POLL_INTERVAL_US)) {
		struct remainder remainder = {0};

		call_workers(gateway, add_workers_remainder, &remainder);
		call_core_facing(gateway, add_cores_remainder, &remainder);
		in_a_row = is_done(&remainder) ? in_a_row + 1 : 0;
	}
	return in_a_row == 2;
}

static void refuse_data(struct lcore *lcore, void *unused)
{
	sctp_stack_refuse_data(lcore->sctp);
}

/* From now on SACKs are recorded at once, and those that have come already are caught up with. */
static void refuse_hnbs_data(struct lcore *lcore, void *unused)
{
	sctp_stack_refuse_data(lcore->sctp);
	shard_recorder_write_counters(lcore->keeping.shard_recorder);
}

/* What a worker still sends stays in its journal, and the next process releases that connection. */
static void withdraw_from_core(struct lcore *lcore, void *unused)
{
	lcore->refuses_uplink = true;
	iu_stop(lcore->iu);
}

/* The next process cannot send a lost chunk again, and SCTP's own timer would come too late. */
static void repeat_downlink(struct lcore *lcore, void *unused)
{
	shard_recorder_commit(lcore->keeping.shard_recorder);
	shard_recorder_visit_unsettled(lcore->keeping.shard_recorder, sctp_repeat_data);
}

static void record_counters(struct lcore *lcore, void *unused)
{
	shard_recorder_write_counters(lcore->keeping.shard_recorder);
	usage_record_all(&lcore->keeping.usage_recorder);
}

void gateway_quiesce(struct gateway *gateway)
{
	if (!gateway->store || gateway->phase != PHASE_SERVING)
		return;
	call_workers(gateway, refuse_hnbs_data, NULL);
	wait_until(gateway, procedures_have_ended, PROCEDURES_WAIT);
	call_core_facing(gateway, withdraw_from_core, NULL);
	wait_until(gateway, links_are_closed, LINKS_WAIT);
	call_core_facing(gateway, refuse_data, NULL);
	for (unsigned i = 0; i < REPETITIONS; i++) {
		call_workers(gateway, repeat_downlink, NULL);
		if (wait_until(gateway, downlink_has_arrived, ACKNOWLEDGEMENTS_WAIT))
			break;
	}
	call_workers(gateway, record_counters, NULL);
}
