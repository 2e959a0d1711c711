#include "radius/aaa_entries.h"

#include "access/edits.h"
#include "base/counters.h"
#include "base/log.h"
#include "radius/filter_ids.h"

#include <stdlib.h>

enum {
	TIMERS_PER_ROUND = 256,
	CACHED_PER_HNB = 2, /* the cache holds at most so many times limits.hnbs */
};

void aaa_entries_init(struct aaa_entries *entries, struct radius_host *host)
{
	entries->host = host;
	hash_init(&entries->by_identity, CACHED_PER_HNB * host->config->limits.hnbs);
	TAILQ_INIT(&entries->queue);
	entries->rules = access_create(0);
	timer_wheel_init(&entries->timers, host->now);
}

static void retire(struct aaa_entries *entries, const void *rule)
{
	if (rule)
		fifo_push(&entries->replaced_rules, BYTES_OF(rule), NO_BYTES);
}

void aaa_entries_free_replaced_rules(struct aaa_entries *entries)
{
	for (struct bytes record; fifo_pop(&entries->replaced_rules, &record);)
		rule_free(*(struct hnb_rule *const *)(const void *)record.data);
	access_free_outgrown_tables(entries->rules);
}

/* `columns` is NULL to leave the entry without a rule. */
static bool set_rule(struct aaa_entries *entries, struct aaa_entry *entry, const json_t *columns,
		     struct failure *failure)
{
	if (!columns && !entry->columns)
		return true;

	json_t *record = record_of_entry(columns);
	struct hnb_rule *replaced;
	bool good = access_enforce(entries->rules, aaa_entry_identity(entry), record, &replaced,
				   failure);

	json_decref(record);
	if (!good)
		return false;
	retire(entries, replaced);
	COUNT_BY(aaa_entries, !!columns - !!entry->columns);
	free(entry->columns);
	entry->columns = (char *)record_text(columns).data;
	entry->accepted_at = entries->host->now;
	if (entries->observer)
		entries->observer(entries->context, entry);
	return true;
}

static void entry_free(struct aaa_entries *entries, struct aaa_entry *entry)
{
	struct failure unused;

	set_rule(entries, entry, NULL, &unused);
	hash_remove(&entry->by_identity);
	timer_stop(&entry->timer);
	free(entry->holders);
	free(entry);
	entries->count--;
}

void aaa_entries_destroy(struct aaa_entries *entries)
{
	entries->observer = NULL;
	for (size_t i = 0; i <= entries->by_identity.mask; i++)
		for (struct hash_link *link = LIST_FIRST(&entries->by_identity.buckets[i]), *next;
		     link; link = next) {
			next = LIST_NEXT(link, chain);
			entry_free(entries, CONTAINER_OF(link, struct aaa_entry, by_identity));
		}
	aaa_entries_free_replaced_rules(entries);
	fifo_clear(&entries->replaced_rules);
	access_free(entries->rules);
	hash_destroy(&entries->by_identity);
}

struct aaa_entry *aaa_entry_find(const struct aaa_entries *entries, struct bytes identity)
{
	struct hash_link *link =
		hash_find(&entries->by_identity, hash_key_of(&entries->by_identity, identity));

	while (link &&
	       !bytes_equal(aaa_entry_identity(CONTAINER_OF(link, struct aaa_entry, by_identity)),
			    identity))
		link = hash_find_next(link);
	return hash_owner(link, offsetof(struct aaa_entry, by_identity));
}

static struct aaa_entry *entry_create(struct aaa_entries *entries, struct bytes identity)
{
	struct aaa_entry *entry = must_calloc(1, sizeof(*entry) + identity.len);

	entry->identity_len = identity.len;
	memcpy(entry->identity, identity.data, identity.len);
	hash_insert(&entries->by_identity, &entry->by_identity,
		    hash_key_of(&entries->by_identity, identity));
	entries->count++;
	return entry;
}

static bool is_recent(const struct aaa_entries *entries, const struct aaa_entry *entry)
{
	return entry->columns &&
	       aaa_entry_age(entries, entry) < entries->host->config->aaa.cache_lifetime;
}

/* Tells the holders that wait and, if the entry has changed, also the others. Returns how many
 * waited. */
static unsigned tell_holders(struct aaa_entries *entries, struct aaa_entry *entry,
			     enum entry_outcome outcome, bool has_changed)
{
	unsigned waited = 0;

	for (struct aaa_holder *holder = entry->holders;
	     holder < entry->holders + entry->holder_count; holder++) {
		if (holder->is_waiting || has_changed)
			RADIUS_TELL_WORKER(entries->host, holder->worker, entry_answer,
					   aaa_entry_identity(entry), holder->hnb, outcome);
		waited += holder->is_waiting;
		holder->is_waiting = false;
	}
	return waited;
}

static void do_without_servers(struct aaa_entries *entries, struct aaa_entry *entry)
{
	if (is_recent(entries, entry))
		COUNT_BY(aaa_cache_answers, tell_holders(entries, entry, ENTRY_GIVEN, false));
	else
		COUNT_BY(aaa_unanswered, tell_holders(entries, entry, ENTRY_UNANSWERED, false));
}

static void ask(struct aaa_entries *entries, struct aaa_entry *entry)
{
	timer_stop(&entry->timer);
	if (entry->question != QUESTION_NONE)
		return;
	entry->question = QUESTION_QUEUED;
	entry->tried_servers = 0;
	TAILQ_INSERT_TAIL(&entries->queue, entry, in_queue);
}

/*
 * Sets the timer of an entry that is not being asked about, or frees it. One that is held is
 * renewed after half its lifetime, so an outage of up to that length finds every registered HNB in
 * the cache.
 */
static void settle(struct aaa_entries *entries, struct aaa_entry *entry)
{
	const struct config *config = entries->host->config;
	millis_t half_life = config->aaa.cache_lifetime / 2;

	if (entry->question != QUESTION_NONE)
		return;
	if (entry->holder_count)
		timer_start(&entries->timers, &entry->timer,
			    entry->columns && aaa_entry_age(entries, entry) < half_life
				    ? entry->accepted_at + half_life
				    : entries->host->now + config->aaa.dead_time);
	else if (is_recent(entries, entry) &&
		 entries->count <= (size_t)CACHED_PER_HNB * config->limits.hnbs)
		timer_start(&entries->timers, &entry->timer,
			    entry->accepted_at + config->aaa.cache_lifetime);
	else
		entry_free(entries, entry);
}

bool aaa_entry_restore(struct aaa_entries *entries, struct bytes identity, const json_t *columns,
		       millis_t age)
{
	struct aaa_entry *entry = entry_create(entries, identity);
	struct failure unused;

	set_rule(entries, entry, columns, &unused);
	entry->accepted_at -= age;
	settle(entries, entry);
	return aaa_entry_find(entries, identity);
}

void aaa_entry_hold(struct aaa_entries *entries, struct bytes identity, struct aaa_holder holder,
		    bool servers_are_silent)
{
	struct aaa_entry *entry = aaa_entry_find(entries, identity);

	if (!entry)
		entry = entry_create(entries, identity);
	holder.is_waiting = true;
	entry->holders = must_realloc(entry->holders, (entry->holder_count + 1) * sizeof(holder));
	entry->holders[entry->holder_count++] = holder;
	if (identity.len > RADIUS_MAX_VALUE) {
		tell_holders(entries, entry, ENTRY_REFUSED, false); /* no User-Name is so long */
		return;
	}
	if (servers_are_silent && is_recent(entries, entry))
		do_without_servers(entries, entry);
	ask(entries, entry);
}

void aaa_entry_release(struct aaa_entries *entries, struct bytes identity, struct aaa_holder holder)
{
	struct aaa_entry *entry = aaa_entry_find(entries, identity);

	if (!entry)
		return;
	for (uint32_t i = 0; i < entry->holder_count; i++)
		if (entry->holders[i].hnb == holder.hnb &&
		    entry->holders[i].worker == holder.worker)
			entry->holders[i] = entry->holders[--entry->holder_count];
	if (entry->holder_count)
		return;
	if (entry->question == QUESTION_QUEUED) {
		TAILQ_REMOVE(&entries->queue, entry, in_queue);
		entry->question = QUESTION_NONE;
	}
	settle(entries, entry);
}

static bool accept_columns(struct aaa_entries *entries, struct aaa_entry *entry,
			   const struct radius_packet *packet, const json_t *earlier)
{
	struct failure failure;
	json_t *columns = filter_ids_read(packet, earlier, &failure);
	bool good = columns && set_rule(entries, entry, columns, &failure);

	json_decref(columns);
	if (!good) {
		COUNT(aaa_bad_entries);
		LOG(WARNING, "the AAA server's entry for HNB '%.120s' is refused: %s",
		    hnb_identity_text(aaa_entry_identity(entry)).chars, failure.message);
		return false;
	}
	tell_holders(entries, entry, ENTRY_GIVEN, true);
	settle(entries, entry);
	return true;
}

bool aaa_entry_change(struct aaa_entries *entries, struct aaa_entry *entry,
		      const struct radius_packet *request)
{
	json_t *earlier = entry->columns ? record_parse(bytes_of_text(entry->columns)) : NULL;
	bool good = accept_columns(entries, entry, request, earlier);

	json_decref(earlier);
	return good;
}

void aaa_entry_revoke(struct aaa_entries *entries, struct aaa_entry *entry)
{
	struct failure unused;

	set_rule(entries, entry, NULL, &unused);
	tell_holders(entries, entry, ENTRY_REFUSED, true);
	settle(entries, entry);
}

/* RFC 2865 1.1 and 4.4: an Access-Accept that cannot be followed, or a challenge, counts as a
 * reject. */
void aaa_entry_conclude(struct aaa_entries *entries, struct aaa_entry *entry,
			const struct radius_packet *answer)
{
	entry->question = QUESTION_NONE;
	if (!answer) {
		do_without_servers(entries, entry);
		settle(entries, entry);
	} else if (answer->code != RADIUS_ACCESS_ACCEPT ||
		   !accept_columns(entries, entry, answer, NULL)) {
		aaa_entry_revoke(entries, entry);
	}
}

static void follow_expiries(struct aaa_entries *entries)
{
	struct hnb_rule **replaced;
	size_t count = access_expire(entries->rules, date_now(), &replaced);

	for (size_t i = 0; i < count; i++) {
		tell_holders(entries, aaa_entry_find(entries, rule_identity(replaced[i])),
			     ENTRY_GIVEN, true);
		retire(entries, replaced[i]);
	}
	free(replaced);
}

void aaa_entries_run(struct aaa_entries *entries)
{
	struct timer *timer;

	for (unsigned i = 0;
	     i < TIMERS_PER_ROUND && (timer = timer_next_due(&entries->timers, entries->host->now));
	     i++) {
		struct aaa_entry *entry = CONTAINER_OF(timer, struct aaa_entry, timer);

		if (entry->holder_count)
			ask(entries, entry);
		else
			entry_free(entries, entry);
	}
	follow_expiries(entries);
}
