#include "radius/aaa_records.h"

#include "access/record.h"

#include <stdlib.h>

void aaa_record_give(const struct aaa_entries *entries, const struct aaa_entry *entry,
		     saved_record_visitor_t *visit, void *argument)
{
	if (!entry->columns) {
		visit(argument, aaa_entry_identity(entry), NO_BYTES);
		return;
	}

	size_t size = sizeof(date_t) + strlen(entry->columns);
	struct writer value = {.data = must_calloc(1, size), .size = size};

	put_be32(&value, date_now() - aaa_entry_age(entries, entry) / 1000);
	put_bytes(&value, bytes_of_text(entry->columns));
	visit(argument, aaa_entry_identity(entry), written(&value));
	free(value.data);
}

static void give_all(void *table, saved_record_visitor_t *visit, void *argument)
{
	const struct aaa_entries *entries = table;
	const struct hnb_rule *rule;

	for (size_t cursor = 0; (rule = access_next(entries->rules, &cursor));)
		aaa_record_give(entries, aaa_entry_find(entries, rule_identity(rule)), visit,
				argument);
}

static bool restore(void *entries, struct bytes key, struct bytes value)
{
	if (!key.len || key.len > RADIUS_MAX_VALUE || value.len < sizeof(date_t))
		return false;

	date_t now = date_now(), accepted = MIN(load_be32(value.data), now);
	json_t *columns = record_parse(bytes_from(value, sizeof(date_t)));
	bool is_restored =
		columns && aaa_entry_restore(entries, key, columns, 1000ULL * (now - accepted));

	json_decref(columns);
	return is_restored;
}

struct saved_table *aaa_records_open_file(struct aaa_entries *entries, struct failure *failure)
{
	const struct saved_table_setup setup = {
		.key = "aaa.file",
		.path = entries->host->config->aaa.file,
		.subject = "AAA entries",
		.alarm = ALARM_aaa_not_saved,
		.table = entries,
		.restore = restore,
		.give_all = give_all,
	};

	return saved_table_open(&setup, failure);
}
