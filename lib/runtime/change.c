/* Changes to a running gateway. Each lcore takes its part between two rounds, so none waits. */
#include "runtime/gateway.h"

#include "iuh/admission.h"
#include "iuh/policy/hnb_review.h"

#include <unistd.h>

enum {
	MOST_SINGLE_REVIEWS = 64, /* for more HNBs, the workers go through all of theirs */
	STOP_POLL_US = 10000,
	STOP_PATIENCE = 150, /* polls without progress */
};

static void call_workers(struct gateway *gateway,
			 void (*function)(struct lcore *lcore, void *argument), void *argument)
{
	for (unsigned i = 0; i < gateway->config->lcores.workers_count; i++)
		lcore_call(gateway->lcores[FIRST_WORKER_LCORE + i], function, argument);
}

static void reconfigure(struct lcore *lcore, void *argument)
{
	if (lcore->shard)
		shard_reconfigure(lcore->shard, lcore->gateway->config, lcore->gateway->lists);
	else
		iu_reconfigure(lcore->iu, lcore->gateway->config);
}

/* The workers first, as they must know a node before they are given a connection to it. */
static void apply(struct gateway *gateway, struct config *config, struct access_lists *lists)
{
	struct access_lists *old_lists = gateway->lists;

	/* A difference in the padding only costs a copy. */
	if (!bytes_equal(BYTES_OF(*config), BYTES_OF(*gateway->config))) {
		struct kept_config *kept = must_calloc(1, sizeof(*kept));

		*kept = (struct kept_config){gateway->reloaded, *config};
		gateway->reloaded = kept;
		gateway->config = &kept->config;
	}
	gateway->lists = lists;
	log_set_level(config->log.level);
	call_workers(gateway, reconfigure, NULL);
	lcore_call(gateway->lcores[CORE_FACING_LCORE], reconfigure, NULL);
	access_free(old_lists);
}

static struct access_lists *reload_lists(const struct gateway *gateway, const struct config *config,
					 bool forced, struct warnings *warnings,
					 struct failure *failure)
{
	struct access_lists *lists = access_load(&config->access, true, warnings, failure);
	struct loaded_lists before = {&gateway->config->access, gateway->lists};

	if (lists &&
	    (forced ||
	     access_check_losses(before, (struct loaded_lists){&config->access, lists}, failure))) {
		access_warn_of_opened_cells(gateway->lists, lists, warnings);
		return lists;
	}
	access_free(lists);
	return NULL;
}

bool gateway_reload(struct gateway *gateway, bool forced, struct reload_report *report,
		    struct failure *failure)
{
	*report = (struct reload_report){0};
	pthread_mutex_lock(&gateway->changing);
	struct config *config = config_reload(gateway->config->path, gateway->started_with,
					      gateway->config, &report->need_restart, failure);
	struct access_lists *lists =
		config ? reload_lists(gateway, config, forced, &report->warnings, failure) : NULL;

	if (lists) {
		apply(gateway, config, lists);
		warnings_log(&report->warnings);
		report->hnbs = lists->hnb_count;
		report->members = lists->member_count;
		LOG(INFO, "reloaded: the lists name %zu HNBs and %zu members", lists->hnb_count,
		    lists->member_count);
	} else {
		LOG(ERROR, "nothing was reloaded: %s", failure->message);
	}
	if (lists && report->need_restart.chars[0])
		LOG(WARNING, "these changes need a restart: %s", report->need_restart.chars);
	pthread_mutex_unlock(&gateway->changing);
	free(config);
	return lists;
}

struct hnb_call {
	struct bytes identity;
	struct worker_handle hnb;
	bool found;
	void (*function)(struct shard *shard, struct hnb *hnb, void *argument);
	void *argument;
};

static void locate(struct lcore *lcore, void *argument)
{
	struct hnb_call *call = argument;

	call->found = directory_locate_hnb(lcore->directory, call->identity, &call->hnb);
}

static void call_with_hnb(struct lcore *lcore, void *argument)
{
	struct hnb_call *call = argument;
	struct hnb *hnb = pool_find(&lcore->shard->hnbs, call->hnb.handle);

	call->found =
		hnb && hnb_is_registered(hnb) && bytes_equal(hnb_identity(hnb), call->identity);
	if (call->found)
		call->function(lcore->shard, hnb, call->argument);
}

bool gateway_with_hnb(struct gateway *gateway, struct bytes identity,
		      void (*function)(struct shard *shard, struct hnb *hnb, void *argument),
		      void *argument)
{
	struct hnb_call call = {.identity = identity, .function = function, .argument = argument};

	lcore_call(gateway->lcores[CORE_FACING_LCORE], locate, &call);
	if (call.found)
		lcore_call(gateway->lcores[FIRST_WORKER_LCORE + call.hnb.worker], call_with_hnb,
			   &call);
	return call.found;
}

static void review(struct shard *shard, struct hnb *hnb, void *argument)
{
	admission_review_hnb(shard, hnb);
}

bool gateway_change_lists(struct gateway *gateway, const struct access_change *change,
			  struct failure *failure)
{
	pthread_mutex_lock(&gateway->changing);
	bool saved = access_save(gateway->config->access.changes, change, failure);

	if (saved) {
		struct hnb_rule *replaced = access_apply(gateway->lists, change);

		gateway_retire_rules(gateway, &replaced, 1);
		gateway_with_hnb(gateway, hnb_identity_bytes(&change->identity), review, NULL);
	}
	pthread_mutex_unlock(&gateway->changing);
	return saved;
}

/* The lock is only tried, as the caller also writes the log and must not wait for a reload. */
void gateway_expire_access(struct gateway *gateway)
{
	struct hnb_rule **replaced;

	if (pthread_mutex_trylock(&gateway->changing) != 0)
		return;

	size_t count = access_expire(gateway->lists, date_now(), &replaced);
	if (count > MOST_SINGLE_REVIEWS)
		call_workers(gateway, reconfigure, NULL);
	else
		for (size_t i = 0; i < count; i++)
			gateway_with_hnb(gateway, rule_identity(replaced[i]), review, NULL);
	if (count)
		gateway_retire_rules(gateway, replaced, count);
	pthread_mutex_unlock(&gateway->changing);
	free(replaced);
}

static void set_mode(struct lcore *lcore, void *mode)
{
	lcore->shard->mode = *(const enum shard_mode *)mode;
}

void gateway_set_mode(struct gateway *gateway, enum shard_mode mode)
{
	call_workers(gateway, set_mode, &mode);
}

static void set_debugged(struct lcore *lcore, void *subject)
{
	lcore->shard->debugged = *(const struct debug_subject *)subject;
}

void gateway_debug(struct gateway *gateway, struct debug_subject subject)
{
	call_workers(gateway, set_debugged, &subject);
}

static uint64_t held_for_hnbs(struct gateway *gateway)
{
	return gateway_counter(gateway, COUNTER_iuh_associations) +
	       gateway_counter(gateway, COUNTER_hnbs) +
	       gateway_counter(gateway, COUNTER_connections);
}

static void stop_links(struct lcore *lcore, void *open)
{
	iu_stop(lcore->iu);
	*(uint64_t *)open = iu_open_links(lcore->iu);
}

static uint64_t links_left(struct gateway *gateway)
{
	uint64_t open;

	lcore_call(gateway->lcores[CORE_FACING_LCORE], stop_links, &open);
	return open;
}

static void await_none(struct gateway *gateway, uint64_t (*count)(struct gateway *gateway))
{
	uint64_t least = UINT64_MAX;

	for (unsigned stalled = 0; least && stalled < STOP_PATIENCE; usleep(STOP_POLL_US)) {
		uint64_t left = count(gateway);

		stalled = left < least ? 0 : stalled + 1;
		least = MIN(least, left);
		gateway_drain_logs(gateway);
	}
}

void gateway_wind_down(struct gateway *gateway)
{
	gateway_set_mode(gateway, SHARD_STOPPING);
	await_none(gateway, held_for_hnbs);
	await_none(gateway, links_left);
}
