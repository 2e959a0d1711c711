/* Reloads the settings and the access lists of a running gateway. */
#include "runtime/internal.h"

#include "runtime/operate.h"

static void reconfigure_worker(struct lcore *lcore, void *argument)
{
	shard_reconfigure(lcore->shard, lcore->gateway->config, lcore->gateway->lists);
}

void gateway_reconfigure_workers(struct gateway *gateway)
{
	call_workers(gateway, reconfigure_worker, NULL);
}

static void reconfigure_iu(struct lcore *lcore, void *argument)
{
	iu_reconfigure(lcore->iu, lcore->gateway->config);
}

/* The workers go first, as they must know a new node before they are given a connection to it. */
static void apply(struct gateway *gateway, struct config *config, struct access_lists *lists)
{
	struct access_lists *old_lists = gateway->lists;

	/* Equal settings may differ in their padding, which only costs a needless copy. */
	if (!bytes_equal(BYTES_OF(*config), BYTES_OF(*gateway->config))) {
		struct kept_config *kept = must_calloc(1, sizeof(*kept));

		*kept = (struct kept_config){gateway->reloaded, *config};
		gateway->reloaded = kept;
		gateway->config = &kept->config;
	}
	gateway->lists = lists;
	log_set_level(config->log.level);
	gateway_reconfigure_workers(gateway);
	call_core_facing(gateway, reconfigure_iu, NULL);
	gateway_close_saved_changes(gateway);
	access_free(old_lists);
}

struct access_lists *gateway_reload_lists(const struct gateway *gateway,
					  const struct config *config, bool forced,
					  struct warnings *warnings, struct failure *failure)
{
	struct access_lists *lists = access_load(&config->access, true, warnings, failure);
	struct loaded_lists before = {&gateway->config->access, gateway->lists};

	if (lists &&
	    (forced || access_check_removals(before, (struct loaded_lists){&config->access, lists},
					     failure))) {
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
	pthread_mutex_lock(&gateway->change_lock);
	struct config *config = config_reload(gateway->config->path, gateway->started_with,
					      gateway->config, &report->need_restart, failure);
	struct access_lists *lists =
		config ? gateway_reload_lists(gateway, config, forced, &report->warnings, failure)
		       : NULL;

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
	gateway_note_reload(gateway, &report->need_restart, lists ? NULL : failure);
	pthread_mutex_unlock(&gateway->change_lock);
	free(config);
	return lists;
}
