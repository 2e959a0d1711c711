/* Works out what a reload would do, and does none of it. */
#include "runtime/internal.h"

#include "iuh/admission.h"
#include "runtime/operate.h"

/* This keeps one step on a worker to some tens of microseconds. */
enum {
	SLOTS_PER_STEP = 256
};

struct trial {
	struct reload_preview *preview;
	const struct access_lists *lists;
	/* A copy of the worker's shard with the new settings and lists, made anew for each step. */
	struct shard shard;
	bool has_shard;
};

static bool would_be_refused(const struct shard *shard, const struct hnb *hnb, const struct ue *ue)
{
	return ue->admission < ADMIT_FOR_EMERGENCY &&
	       ue_admission(shard, hnb, ue->imsi, ue->registration.csg_capable) == REFUSE;
}

static bool judge(struct lcore *lcore, void *object, void *argument)
{
	struct trial *trial = argument;
	struct reload_preview *preview = trial->preview;
	struct hnb *hnb = object;
	const struct ue *ue;

	if (!hnb_is_registered(hnb))
		return true;
	if (!trial->has_shard) {
		trial->shard = *lcore->shard;
		trial->shard.config = preview->config;
		trial->shard.lists = trial->lists;
		trial->has_shard = true;
	}

	/* Admission works the access mode out anew, so that is put back afterwards. */
	uint8_t access_mode = hnb->access_mode;
	const char *reason = hnb_admission(&trial->shard, hnb).reason;
	if (config_has_aaa(preview->config) &&
	    access_find(lcore->shard->lists, hnb_identity(hnb)) &&
	    !shard_find_rule(&trial->shard, hnb_identity(hnb)))
		reason = "it leaves the lists, and stays only if the AAA server accepts it";
	if (reason && preview->refused_count < MAX_NAMED_REFUSALS)
		preview->refused[preview->refused_count] =
			(struct refused_hnb){hnb_identity_copy(hnb), reason};
	preview->refused_count += reason != NULL;
	TAILQ_FOREACH (ue, &hnb->ues, in_hnb)
		preview->refused_ues += reason || would_be_refused(&trial->shard, hnb, ue);
	hnb->access_mode = access_mode;
	return true;
}

static void judge_hnbs(struct gateway *gateway, const struct access_lists *lists,
		       struct reload_preview *preview)
{
	struct trial *trial = lazy_map(sizeof(*trial));
	struct object_walk walk = {OBJECT_HNB, SLOTS_PER_STEP};

	trial->preview = preview;
	trial->lists = lists;
	while (call_with_objects(gateway, &walk, judge, trial))
		trial->has_shard = false;
	lazy_unmap(trial, sizeof(*trial));
}

bool gateway_preview_reload(struct gateway *gateway, bool forced, struct reload_preview *preview,
			    struct failure *failure)
{
	struct reload_report *report = &preview->report;
	struct access_lists *lists = NULL;

	pthread_mutex_lock(&gateway->change_lock);
	preview->running = gateway->config;
	preview->config = config_reload(gateway->config->path, gateway->started_with,
					gateway->config, &report->need_restart, failure);
	if (preview->config)
		lists = gateway_reload_lists(gateway, preview->config, forced, &report->warnings,
					     failure);
	if (lists) {
		report->hnbs = lists->hnb_count;
		report->members = lists->member_count;
		preview->entries = access_compare(gateway->lists, lists);
		judge_hnbs(gateway, lists, preview);
	}
	pthread_mutex_unlock(&gateway->change_lock);

	bool good = lists;
	access_free(lists);
	return good;
}
