/* Loads all the files into one table, and compares that with the table that it is to replace. */
#include "access/readers.h"

#include "config/text_file.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>

enum {
	MAX_MEGABYTES = 4096,
	MANY_SITES = 1000,
};

#define FORCE_ADVICE "; if that is meant, run 'hnbgwctl reload --force'"

/* The file after the last list is that of the changes. */
static bool read_file(struct access_file file, const struct access_config *config, unsigned index,
		      bool is_reload)
{
	bool is_list = index < config->lists_count;
	struct text_file text;

	file.path = is_list ? config->lists[index] : config->changes;
	if (!text_file_read(file.path, (struct file_limits){MAX_MEGABYTES, is_reload}, &text,
			    file.failure))
		return false;
	file.text = (struct bytes){(uint8_t *)text.chars, text.len};

	bool good = is_list ? access_read_list(&file, config, &file.lists->list_rows[index])
			    : access_read_changes(&file);
	free(text.chars);
	return good;
}

/* A file that may be there, but cannot be looked at, is reported by the attempt to read it. */
static bool has_changes(const char *path)
{
	struct stat status;

	return stat(path, &status) == 0 ? status.st_size > 0 : errno == EACCES;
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
	unsigned count = config->lists_count + has_changes(config->changes);

	for (unsigned i = 0; i < count; i++) {
		if (!read_file(file, config, i, is_reload)) {
			access_free(file.lists);
			return NULL;
		}
	}
	access_finish(file.lists, date_now());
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

bool access_check_losses(struct loaded_lists before, struct loaded_lists after,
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
