/*
 * The CSV file in which version 0.1.0 saved changes, with a row for each. Its changes count as
 * older than any in the store, so they have the same effect before and after they are imported.
 */
#include "access/readers.h"

#include "access/edits.h"
#include "base/log.h"
#include "base/parse.h"
#include "config/text_file.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
	COLUMN_CHANGE = COLUMN_IMSI + 1,
};

static const char *const column_names[] = {"hnb_identity", "imsi", "change"};

static void add_to_record(json_t *records, const struct access_change *change)
{
	struct bytes identity = hnb_identity_bytes(&change->identity);
	struct identity_text key = hnb_identity_text(identity);
	json_t *older = json_incref(json_object_get(records, key.chars));
	json_t *newer = record_of_change(change);

	json_object_set_new(records, key.chars, record_merge(older, newer, identity, date_now()));
	json_decref(newer);
}

static bool take_row(struct sheet *sheet, const char *const *fields)
{
	struct access_change change = {0};
	struct failure why;

	if (!field_read_identity(sheet, fields[COLUMN_IDENTITY], &change.identity))
		return false;
	if (*fields[COLUMN_IMSI])
		change.imsi = access_parse_imsi(fields[COLUMN_IMSI], &why);
	if (*fields[COLUMN_IMSI] && !change.imsi)
		return sheet_reject(sheet, COLUMN_IMSI, "%s", why.message);
	if (!parse_word(access_verb_names, fields[COLUMN_CHANGE], &change.verb))
		return sheet_reject(sheet, COLUMN_CHANGE,
				    "expected allow, block, forget, add or remove");
	if (change.verb >= ACCESS_ADD && !change.imsi)
		return sheet_reject(sheet, COLUMN_IMSI, "is required for this change");
	add_to_record(sheet->context, &change);
	return true;
}

json_t *access_read_changes(const struct access_file *file)
{
	json_t *records = json_object();
	struct sheet sheet = {
		.path = file->path,
		.names = column_names,
		.name_count = ARRAY_SIZE(column_names),
		.take_row = take_row,
		.context = records,
		.warnings = file->warnings,
		.failure = file->failure,
	};
	struct bytes text = file->text;

	if (!sheet_read_heading(&sheet, &text) || !sheet_read_rows(&sheet, text)) {
		json_decref(records);
		return NULL;
	}
	sheet_count_further_warnings(&sheet);
	return records;
}

/* A file that may be there, but cannot be looked at, is reported by the attempt to read it. */
static bool has_changes(const char *path)
{
	struct stat status;

	return stat(path, &status) == 0 ? status.st_size > 0 : errno == EACCES;
}

json_t *access_load_changes(const char *path, bool is_reload, struct warnings *warnings,
			    struct failure *failure)
{
	struct text_file text;

	if (!has_changes(path))
		return json_object();
	if (!text_file_read(path, (struct file_limits){MAX_FILE_MEGABYTES, is_reload}, &text,
			    failure))
		return NULL;

	json_t *records = access_read_changes(&(struct access_file){
		path, {(uint8_t *)text.chars, text.len}, NULL, warnings, failure});
	free(text.chars);
	return records;
}

static void import_record(struct access_store *store, const char *key, json_t *imported)
{
	struct access_edit edit = {.kind = EDIT_REPLACE, .record = json_incref(imported)};

	hnb_identity_parse(key, &edit.identity);

	struct bytes identity = hnb_identity_bytes(&edit.identity);
	json_t *saved = record_parse(access_store_get(store, identity));
	if (saved)
		edit.record = record_merge(edit.record, saved, identity, date_now());
	access_edit_save(&edit, NULL, store);
	json_decref(edit.record);
	json_decref(saved);
}

static bool import_records(const char *path, json_t *records, struct failure *failure)
{
	struct access_store *store = access_store_open(path, failure);
	const char *key;
	json_t *record;

	if (!store)
		return false;
	access_store_begin(store, true);
	json_object_foreach (records, key, record)
		import_record(store, key, record);

	bool saved = access_store_commit(store, failure);
	access_store_close(store);
	return saved;
}

/* The file is kept for a return to the old version, and never in the place of an earlier one. */
static bool set_aside(const char *path, struct failure *failure)
{
	char kept[PATH_MAX + 32];

	snprintf(kept, sizeof(kept), "%s.imported", path);
	for (unsigned number = 2; access(kept, F_OK) == 0; number++)
		snprintf(kept, sizeof(kept), "%s.imported.%u", path, number);
	if (rename(path, kept) != 0)
		return fail(failure, "cannot rename it (%s)", strerror(errno));
	LOG(INFO, "the changes in %s are now in %s" STORE_SUFFIX ", and that file is kept as %s",
	    path, path, kept);
	return true;
}

/* If the process ends between the two steps, the next start imports the same changes again. */
void access_import_changes(const struct access_config *config)
{
	struct warnings warnings = {0};
	struct failure failure;
	json_t *records = access_load_changes(config->changes, true, &warnings, &failure);

	if (json_object_size(records)) {
		if (import_records(config->changes, records, &failure) &&
		    set_aside(config->changes, &failure))
			warnings_log(&warnings);
		else
			LOG(WARNING, "%s still applies, and the next start will import it: %s",
			    config->changes, failure.message);
	}
	json_decref(records);
	warnings_clear(&warnings);
}
