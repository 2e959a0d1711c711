/*
 * What the AAA servers have said of HNBs. An entry exists while an HNB holds it, which is from its
 * request to register until its association ends. An accepted entry then stays as a cache, until
 * aaa.cache_lifetime is over. Its rule is in a table that the workers read like the access lists.
 *
 * Each registration asks the servers anew, and the cache decides only if none of them answers.
 */
#pragma once

#include "access/access.h"
#include "base/hash.h"
#include "base/timer.h"
#include "codec/radius.h"
#include "radius/host.h"

#include <jansson.h>

struct aaa_holder {
	handle_t hnb;
	unsigned worker;
	bool is_waiting; /* for its first answer */
};

/* How far the question to the servers has come. */
enum aaa_question {
	QUESTION_NONE,
	QUESTION_QUEUED,
	QUESTION_SENT,
};

struct aaa_entry {
	struct hash_link by_identity;
	TAILQ_ENTRY(aaa_entry) in_queue;
	struct timer timer; /* for asking again if it is held, and else for its end */
	struct aaa_holder *holders;
	uint32_t holder_count;
	uint8_t question;
	uint8_t tried_servers; /* a bit for each that has left this question unanswered */
	uint8_t identity_len;
	char *columns;	      /* as JSON; NULL unless it is accepted */
	millis_t accepted_at; /* may have wrapped below 0, so use aaa_entry_age() */
	uint8_t identity[];
};

struct aaa_entries {
	struct radius_host *host;
	struct hash_table by_identity;
	TAILQ_HEAD(, aaa_entry) queue; /* of those that are to be asked about */
	size_t count;
	struct access_lists *rules;
	struct fifo
		replaced_rules; /* pointers, to be freed once every worker has finished a round */
	struct timer_wheel timers;
	/* Is told when an entry is accepted, or no longer is. It may be NULL. */
	void (*observer)(void *context, const struct aaa_entry *entry);
	void *context;
};

static inline struct bytes aaa_entry_identity(const struct aaa_entry *entry)
{
	return (struct bytes){entry->identity, entry->identity_len};
}

static inline millis_t aaa_entry_age(const struct aaa_entries *entries,
				     const struct aaa_entry *entry)
{
	return entries->host->now - entry->accepted_at;
}

void aaa_entries_init(struct aaa_entries *entries, struct radius_host *host);
void aaa_entries_destroy(struct aaa_entries *entries);

struct aaa_entry *aaa_entry_find(const struct aaa_entries *entries, struct bytes identity);

/* Puts what an earlier process had accepted into the cache. False if it is bad or too old. */
bool aaa_entry_restore(struct aaa_entries *entries, struct bytes identity, const json_t *columns,
		       millis_t age);

/* These take a worker's messages. With `servers_are_silent`, the cache answers without delay. */
void aaa_entry_hold(struct aaa_entries *entries, struct bytes identity, struct aaa_holder holder,
		    bool servers_are_silent);
void aaa_entry_release(struct aaa_entries *entries, struct bytes identity,
		       struct aaa_holder holder);

/* Ends a question with the server's answer, or with NULL if none has answered. It may free the
 * entry. */
void aaa_entry_conclude(struct aaa_entries *entries, struct aaa_entry *entry,
			const struct radius_packet *answer);

/* Applies the columns of a CoA-Request. Returns false, and changes nothing, if they are bad. */
bool aaa_entry_change(struct aaa_entries *entries, struct aaa_entry *entry,
		      const struct radius_packet *request);

/* Takes back the acceptance, so that the cache does not admit the HNB again. It may free the entry.
 */
void aaa_entry_revoke(struct aaa_entries *entries, struct aaa_entry *entry);

/* Does what is due: asks again, frees what has been cached for too long, and follows `expires`. */
void aaa_entries_run(struct aaa_entries *entries);

/* Call it only when every worker has finished a round since the last change. */
void aaa_entries_free_replaced_rules(struct aaa_entries *entries);
