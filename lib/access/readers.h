/*
 * Reads the operator's lists and the file of saved changes, and the fields that both have. Private
 * to lib/access.
 */
#pragma once

#include "access/files.h"
#include "access/rule.h"
#include "access/sheet.h"

#include <jansson.h>

enum {
	MAX_FILE_MEGABYTES = 4096
};

/* A file that is being read into `lists`. A NUL follows its text. */
struct access_file {
	const char *path;
	struct bytes text;
	struct access_lists *lists;
	struct warnings *warnings;
	struct failure *failure;
};

bool access_read_list(const struct access_file *file, const struct access_config *config,
		      size_t *rows);

/* These give the records of a CSV file of changes by the text of their identity, or NULL. */
json_t *access_read_changes(const struct access_file *file);
json_t *access_load_changes(const char *path, bool is_reload, struct warnings *warnings,
			    struct failure *failure);

/* Puts such records into force, as though the lists had said so. It takes their reference. */
void access_apply_changes(struct access_lists *lists, json_t *records);

/* Whether a field is empty, or has what databases export for an empty field, such as NULL. */
bool field_is_empty(const char *text);

bool field_read_identity(struct sheet *sheet, const char *text, struct hnb_identity *identity);
