/*
 * Keeps a table of the RADIUS service in an SQLite file, as records with a key and a value. What is
 * committed survives the end of the process. A power cut may lose the last seconds, as a commit
 * does not wait for the disk.
 */
#pragma once

#include "base/alarm.h"
#include "base/bytes.h"
#include "base/timer.h"

/* An empty value says that the record is gone. */
typedef void saved_record_visitor_t(void *argument, struct bytes key, struct bytes value);

struct saved_table_setup {
	const char *key, *path; /* the setting that names the file, and its value */
	const char *subject;	/* what the records are, in the plural */
	enum alarm_kind alarm;	/* is raised while the file lacks changes */
	void *table;
	/* Puts a saved record into the table. If it returns false, the record is deleted. */
	bool (*restore)(void *table, struct bytes key, struct bytes value);
	void (*give_all)(void *table, saved_record_visitor_t *visit, void *argument);
};

struct saved_table;

/* Creates the file if there is none. The setup's texts must outlive it. */
struct saved_table *saved_table_open(const struct saved_table_setup *setup,
				     struct failure *failure);
void saved_table_close(struct saved_table *file);

void saved_table_load(struct saved_table *file);

/* Notes a changed record, for the next commit. It has the form of a saved_record_visitor_t. */
void saved_table_put(void *file, struct bytes key, struct bytes value);

/*
 * If that fails, the alarm is raised, and later calls try now and then to write all of the table's
 * `count` records.
 */
void saved_table_commit(struct saved_table *file, millis_t now, size_t count);
