/* Replaces whole entries of the access lists, for the HTTP API. */
#include "mgmt/access.h"

#include "access/entry.h"
#include "mgmt/json_input.h"

#include <stdlib.h>

static bool read_entry(const char *identity, const json_t *entry, struct access_edit *edit,
		       struct failure *failure)
{
	if (!parse_identity(identity, &edit->identity, failure))
		return false;

	struct hnb_rule *rule =
		entry_to_rule(entry, hnb_identity_bytes(&edit->identity), date_now(), failure);
	if (!rule)
		return false;
	rule_free(rule);
	edit->kind = EDIT_REPLACE;
	edit->record = record_of_entry(entry);
	return true;
}

bool access_put_entry(struct reply *reply, const char *identity, struct bytes text,
		      struct failure *failure)
{
	json_t *entry = parse_json(text, failure);
	struct access_edit edit;
	bool good = entry && read_entry(identity, entry, &edit, failure) &&
		    access_save_edits(reply, &edit, 1, failure);

	reply_audit(reply, (const char *[]){"access", "put", identity}, 3,
		    good ? json_pack("{sO}", "entry", entry) : NULL, good ? NULL : failure);
	json_decref(entry);
	return good;
}

struct batch {
	struct reply *reply;
	struct access_edit *edits;
	size_t count, room;
};

static bool add_entry(void *context, const json_t *entry, struct failure *failure)
{
	const char *identity = json_string_value(json_object_get(entry, "hnb_identity"));
	struct batch *batch = context;

	if (batch->count == MAX_BATCH_ENTRIES) {
		batch->reply->fault = FAULT_TOO_LARGE;
		return fail(failure, "a batch has at most %d entries", MAX_BATCH_ENTRIES);
	}
	if (!identity)
		return fail(failure, "expected an object whose hnb_identity is text");
	if (batch->count == batch->room) {
		batch->room = 2 * batch->room + 16;
		batch->edits = must_realloc(batch->edits, batch->room * sizeof(*batch->edits));
	}
	if (!read_entry(identity, entry, &batch->edits[batch->count], failure))
		return false;
	batch->count++;
	return true;
}

static json_t *identities_of(const struct batch *batch)
{
	json_t *identities = json_array();

	for (size_t i = 0; i < batch->count; i++)
		json_array_append_new(
			identities,
			json_string(hnb_identity_text(hnb_identity_bytes(&batch->edits[i].identity))
					    .chars));
	return json_pack("{so}", "hnb_identities", identities);
}

bool access_put_entries(struct reply *reply, struct bytes text, struct failure *failure)
{
	struct batch batch = {reply};
	bool is_read = parse_json_array(text, MAX_ENTRY_OCTETS, add_entry, &batch, failure);
	bool good = is_read && access_save_edits(reply, batch.edits, batch.count, failure);

	for (size_t i = 0; !is_read && i < batch.count; i++)
		json_decref(batch.edits[i].record);
	reply_audit(reply, (const char *[]){"access", "put"}, 2,
		    good ? identities_of(&batch) : NULL, good ? NULL : failure);
	free(batch.edits);
	return good;
}
