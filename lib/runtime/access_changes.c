/* Changes to single entries of the access lists: an operator's, and those that expiry makes. */
#include "runtime/internal.h"

#include "base/alarm.h"
#include "iuh/policy/hnb_review.h"
#include "runtime/operate.h"
#include "runtime/saved_changes.h"

/* When more entries than this change at once, the workers check all their HNBs instead. */
enum {
	MAX_SINGLE_REVIEWS = 64
};

/* The edits of one caller, who waits until some thread has dealt with them. */
struct edit_request {
	struct edit_request *next;
	struct access_edit *edits;
	size_t count;
	bool is_copy; /* they come from another gateway, so the follower is not told */
	bool is_done, is_saved;
	struct failure *failure;
};

static void review(struct shard *shard, struct hnb *hnb, void *argument)
{
	admission_review_hnb(shard, hnb);
}

/* Returns the waiting requests, the oldest first. */
static struct edit_request *take_queue(struct saved_changes *saved)
{
	struct edit_request *oldest = NULL;

	for (struct edit_request *request = atomic_exchange(&saved->queue, NULL), *next; request;
	     request = next) {
		next = request->next;
		request->next = oldest;
		oldest = request;
	}
	return oldest;
}

static bool save(struct gateway *gateway, struct edit_request *requests, struct failure *failure)
{
	struct saved_changes *saved = &gateway->saved_changes;
	size_t count = 0;

	if (!saved->store)
		saved->store = access_store_open(gateway->config->access.changes, failure);
	if (!saved->store)
		return false;
	for (struct edit_request *request = requests; request; request = request->next)
		count += request->count;
	access_store_begin(saved->store, count > MAX_SINGLE_REVIEWS);
	for (struct edit_request *request = requests; request; request = request->next)
		for (size_t i = 0; i < request->count; i++)
			access_edit_save(&request->edits[i], gateway->lists, saved->store);
	return access_store_commit(saved->store, failure);
}

static void tell_follower(const struct saved_changes *saved, const struct access_edit *edit)
{
	struct bytes text = record_text(edit->record);

	saved->follower(saved->follower_context, hnb_identity_bytes(&edit->identity), text);
	free((void *)text.data);
}

/* To free rules means waiting for every worker, so that is done only once a second. */
static void free_edited_rules(struct gateway *gateway)
{
	struct saved_changes *saved = &gateway->saved_changes;

	if (!saved->replaced_count || saved->freed_at == date_now())
		return;
	gateway_free_replaced_rules(gateway, saved->replaced, saved->replaced_count);
	saved->replaced_count = 0;
	saved->freed_at = date_now();
}

static void enforce(struct gateway *gateway, const struct edit_request *request)
{
	struct saved_changes *saved = &gateway->saved_changes;
	bool is_large = request->count > MAX_SINGLE_REVIEWS;
	struct failure failure;

	saved->replaced = must_realloc(saved->replaced, (saved->replaced_count + request->count) *
								sizeof(struct hnb_rule *));
	for (const struct access_edit *edit = request->edits;
	     edit < request->edits + request->count; edit++) {
		struct bytes identity = hnb_identity_bytes(&edit->identity);

		if (!access_enforce(gateway->lists, identity, edit->record,
				    &saved->replaced[saved->replaced_count++], &failure))
			LOG(ERROR, "a saved change does not apply: %s", failure.message);
		if (saved->follower && !request->is_copy)
			tell_follower(saved, edit);
		if (!is_large)
			call_with_hnb(gateway, identity, review, NULL);
	}
	if (is_large)
		gateway_reconfigure_workers(gateway);
	free_edited_rules(gateway);
}

/* All requests that came during the last commit share the next, and so its wait for the disk. */
static void serve_queue(struct gateway *gateway)
{
	struct edit_request *requests = take_queue(&gateway->saved_changes);
	struct failure failure;
	bool is_saved = save(gateway, requests, &failure);

	if (is_saved)
		alarm_clear(ALARM_changes_not_saved, "");
	else
		alarm_raise(ALARM_changes_not_saved, "", "%s", failure.message);
	for (struct edit_request *request = requests; request; request = request->next) {
		if (is_saved)
			enforce(gateway, request);
		else
			*request->failure = failure;
		request->is_saved = is_saved;
		request->is_done = true;
	}
}

static bool submit(struct gateway *gateway, struct edit_request *request)
{
	if (!request->count)
		return true;
	while (!atomic_compare_exchange_weak(&gateway->saved_changes.queue, &request->next,
					     request))
		continue;
	pthread_mutex_lock(&gateway->change_lock);
	if (!request->is_done)
		serve_queue(gateway);
	pthread_mutex_unlock(&gateway->change_lock);
	return request->is_saved;
}

bool gateway_edit_lists(struct gateway *gateway, struct access_edit *edits, size_t count,
			struct failure *failure)
{
	if (gateway->phase == PHASE_PAUSED && gateway->config->state.redis.port)
		return fail(failure,
			    "this is a standby, which follows the active gateway's changes");
	return submit(gateway,
		      &(struct edit_request){.edits = edits, .count = count, .failure = failure});
}

static bool read_copy(const struct copied_change *copy, struct access_edit *edit,
		      struct failure *failure)
{
	struct hnb_rule *rule = NULL;
	struct failure why = {"its key is no HNB identity"};

	*edit = (struct access_edit){.kind = EDIT_REPLACE, .record = record_parse(copy->value)};

	bool good = copy->key.len && copy->key.len <= HNB_IDENTITY_MAX &&
		    (!copy->value.len ||
		     record_to_rule(edit->record, NULL, copy->key, date_now(), &rule, &why));
	rule_free(rule);
	if (!good)
		return fail(failure, "a copied change is malformed: %s", why.message);
	edit->identity.len = copy->key.len;
	memcpy(edit->identity.octets, copy->key.data, copy->key.len);
	return true;
}

bool saved_changes_apply(struct gateway *gateway, const struct copied_change *records, size_t count,
			 struct failure *failure)
{
	struct access_edit *edits = must_calloc(count + 1, sizeof(*edits));
	bool good = true;

	for (size_t i = 0; good && i < count; i++)
		good = read_copy(&records[i], &edits[i], failure);
	good = good && submit(gateway, &(struct edit_request){NULL, edits, count, .is_copy = true,
							      .failure = failure});
	for (size_t i = 0; i < count; i++)
		json_decref(edits[i].record);
	free(edits);
	return good;
}

bool saved_changes_walk(struct gateway *gateway, record_visitor_t *visit, void *context,
			struct failure *failure)
{
	return access_store_walk(gateway->config->access.changes, visit, context, failure);
}

void saved_changes_follow(struct gateway *gateway, saved_follower_t *follower, void *context)
{
	pthread_mutex_lock(&gateway->change_lock);
	gateway->saved_changes.follower = follower;
	gateway->saved_changes.follower_context = context;
	pthread_mutex_unlock(&gateway->change_lock);
}

void gateway_close_saved_changes(struct gateway *gateway)
{
	struct saved_changes *saved = &gateway->saved_changes;

	access_store_close(saved->store);
	while (saved->replaced_count)
		rule_free(saved->replaced[--saved->replaced_count]);
	free(saved->replaced);
	saved->replaced = NULL;
	saved->store = NULL;
}

/* The caller also writes the log, so it must not wait while a reload holds the lock. */
void gateway_expire_access(struct gateway *gateway)
{
	struct hnb_rule **replaced;

	if (pthread_mutex_trylock(&gateway->change_lock) != 0)
		return;

	size_t count = access_expire(gateway->lists, date_now(), &replaced);
	if (count > MAX_SINGLE_REVIEWS)
		gateway_reconfigure_workers(gateway);
	else
		for (size_t i = 0; i < count; i++)
			call_with_hnb(gateway, rule_identity(replaced[i]), review, NULL);
	if (count)
		gateway_free_replaced_rules(gateway, replaced, count);
	free_edited_rules(gateway);
	pthread_mutex_unlock(&gateway->change_lock);
	free(replaced);
}
