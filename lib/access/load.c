/* Loads all the files into one table, and compares that with the table that it is to replace. */
#include "access/readers.h"

#include "access/edits.h"
#include "config/text_file.h"

#include <stdlib.h>

enum {
	MANY_SITES = 1000,
};

#define FORCE_ADVICE "; if that is meant, run 'hnbgwctl reload --force'"

static bool read_list(struct access_file file, const struct access_config *config, unsigned index,
		      bool is_reload)
{
	struct text_file text;

	file.path = config->lists[index];
	if (!text_file_read(file.path, (struct file_limits){MAX_FILE_MEGABYTES, is_reload}, &text,
			    file.failure))
		return false;
	file.text = (struct bytes){(uint8_t *)text.chars, text.len};

	bool good = access_read_list(&file, config, &file.lists->list_rows[index]);
	free(text.chars);
	return good;
}

void access_apply_changes(struct access_lists *lists, json_t *records)
{
	struct hnb_identity parsed;
	struct hnb_rule *rule;
	struct failure unused;
	const char *key;
	json_t *record;

	json_object_foreach (records, key, record) {
		hnb_identity_parse(key, &parsed);

		struct bytes identity = hnb_identity_bytes(&parsed);
		record_to_rule(record, access_find(lists, identity), identity, lists->now, &rule,
			       &unused);
		rule_free(access_put(lists, identity, rule));
	}
	json_decref(records);
}

static bool enforce_saved(void *lists, struct bytes identity, struct bytes text,
			  struct failure *failure)
{
	json_t *record = record_parse(text);
	struct failure why = {"it is malformed"};
	struct hnb_rule *replaced = NULL;
	bool good = record && identity.len && identity.len <= HNB_IDENTITY_MAX &&
		    access_enforce(lists, identity, record, &replaced, &why);

	rule_free(replaced);
	json_decref(record);
	return good || fail(failure, "access.changes: the saved record of '%.300s' is damaged: %s",
			    hnb_identity_text(identity).chars, why.message);
}

static bool read_all(struct access_file file, const struct access_config *config, bool is_reload)
{
	for (unsigned i = 0; i < config->lists_count; i++)
		if (!read_list(file, config, i, is_reload))
			return false;
	access_finish(file.lists, date_now());

	json_t *records =
		access_load_changes(config->changes, is_reload, file.warnings, file.failure);
	if (!records)
		return false;
	access_apply_changes(file.lists, records);
	return access_store_walk(config->changes, enforce_saved, file.lists, file.failure);
}

static void warn_of_many_sites(const struct access_lists *lists, struct warnings *warnings)
{
	const struct hnb_rule *rule, *most = NULL;

	for (size_t cursor = 0; (rule = access_next(lists, &cursor));)
		if (rule->site_count > (most ? most->site_count : MANY_SITES))
			most = rule;
	if (most)
		warnings_add(warnings,
			     "HNB '%.300s' has %u permitted locations, and its worker tries each "
			     "whenever it registers; give it fewer and larger ones",
			     hnb_identity_text(rule_identity(most)).chars, most->site_count);
}

struct access_lists *access_load(const struct access_config *config, bool is_reload,
				 struct warnings *warnings, struct failure *failure)
{
	struct access_file file = {
		.lists = access_create(0), .warnings = warnings, .failure = failure};

	if (!read_all(file, config, is_reload)) {
		access_free(file.lists);
		return NULL;
	}
	access_free_outgrown_tables(file.lists);
	warn_of_many_sites(file.lists, warnings);
	return file.lists;
}

/* A file under a new name is compared with the one that had its place in access.lists. */
static size_t rows_before(struct loaded_lists before, const struct access_config *after,
			  unsigned index)
{
	for (unsigned i = 0; i < before.config->lists_count; i++)
		if (strcmp(before.config->lists[i], after->lists[index]) == 0)
			return before.lists->list_rows[i];
	for (unsigned i = 0; i < after->lists_count; i++)
		if (strcmp(before.config->lists[index], after->lists[i]) == 0)
			return 0;
	return before.lists->list_rows[index];
}

bool access_check_removals(struct loaded_lists before, struct loaded_lists after,
			   struct failure *failure)
{
	struct optional_number limit = after.config->max_removals;
	const struct hnb_rule *rule;
	size_t removed = 0;

	for (unsigned i = 0; i < after.config->lists_count; i++) {
		size_t rows = rows_before(before, after.config, i);

		if (rows && !after.lists->list_rows[i])
			return fail(failure,
				    "%s: this list had %zu rows and now has none" FORCE_ADVICE,
				    after.config->lists[i], rows);
	}
	for (size_t cursor = 0; limit.is_given && (rule = access_next(before.lists, &cursor));)
		removed += !access_find(after.lists, rule_identity(rule));
	return removed <= limit.value ||
	       fail(failure,
		    "this would take %zu HNBs out of the access lists, and access.max_removals is "
		    "%u" FORCE_ADVICE,
		    removed, limit.value);
}

void access_warn_of_opened_cells(const struct access_lists *before,
				 const struct access_lists *after, struct warnings *warnings)
{
	const struct hnb_rule *rule, *example = NULL;
	size_t count = 0;

	for (size_t cursor = 0; (rule = access_next(after, &cursor));) {
		if (rule->member_count || rule->access_mode != UNBOUND || rule->csg_id != UNBOUND ||
		    rule->status == HNB_BLOCKED)
			continue;

		const struct hnb_rule *old = access_find(before, rule_identity(rule));
		if (old && old->member_count) {
			example = rule;
			count++;
		}
	}
	if (example)
		warnings_add(warnings,
			     "%zu HNBs, such as '%.300s', no longer have members, and are open to "
			     "everyone unless they register otherwise; to keep one closed, give it "
			     "the access_mode closed",
			     count, hnb_identity_text(rule_identity(example)).chars);
}
