#include "radius/saved_table.h"

#include "base/fifo.h"
#include "base/log.h"

#include <sqlite3.h>
#include <stdlib.h>

enum {
	RETRY_MS = 5000
};

static const char set_up[] = "PRAGMA journal_mode = WAL;"
			     "PRAGMA synchronous = NORMAL;"
			     "PRAGMA cache_size = -16384;"
			     "CREATE TABLE IF NOT EXISTS records"
			     "  (key BLOB PRIMARY KEY, value BLOB NOT NULL) WITHOUT ROWID";

struct saved_table {
	struct saved_table_setup setup;
	sqlite3 *database;
	sqlite3_stmt *put, *delete;
	struct text error; /* empty unless the file lacks changes */
	millis_t retry_at; /* 0 until the alarm has been raised */
};

/* Returns whether all is still well. */
static bool check(struct saved_table *file, int result)
{
	if (result != SQLITE_OK && result != SQLITE_ROW && result != SQLITE_DONE &&
	    !file->error.chars[0])
		file->error = text_printf("%s", sqlite3_errstr(result));
	return !file->error.chars[0];
}

static bool execute(struct saved_table *file, const char *text)
{
	return !file->error.chars[0] &&
	       check(file, sqlite3_exec(file->database, text, NULL, NULL, NULL));
}

static bool prepare(struct saved_table *file, const char *text, sqlite3_stmt **statement)
{
	return check(file, sqlite3_prepare_v2(file->database, text, -1, statement, NULL));
}

struct saved_table *saved_table_open(const struct saved_table_setup *setup, struct failure *failure)
{
	struct saved_table *file = must_calloc(1, sizeof(*file));

	file->setup = *setup;
	if (check(file, sqlite3_open(setup->path, &file->database)) && execute(file, set_up) &&
	    prepare(file, "INSERT OR REPLACE INTO records VALUES (?1, ?2)", &file->put) &&
	    prepare(file, "DELETE FROM records WHERE key = ?1", &file->delete))
		return file;
	fail(failure,
	     "%s: cannot use %.300s (%s); name a file in a folder that the "
	     "gateway may write to",
	     setup->key, setup->path, file->error.chars);
	saved_table_close(file);
	return NULL;
}

void saved_table_close(struct saved_table *file)
{
	if (!file)
		return;
	sqlite3_finalize(file->put);
	sqlite3_finalize(file->delete);
	sqlite3_close(file->database);
	free(file);
}

static struct bytes column(sqlite3_stmt *row, int index)
{
	const uint8_t *data = sqlite3_column_blob(row, index);

	return (struct bytes){data, sqlite3_column_bytes(row, index)};
}

void saved_table_load(struct saved_table *file)
{
	const struct saved_table_setup *setup = &file->setup;
	sqlite3_stmt *rows = NULL;
	struct fifo unusable_keys = {0};
	size_t restored = 0, left_out = 0;

	if (prepare(file, "SELECT key, value FROM records", &rows)) {
		int result;

		while ((result = sqlite3_step(rows)) == SQLITE_ROW) {
			struct bytes key = column(rows, 0);

			if (setup->restore(setup->table, key, column(rows, 1)))
				restored++;
			else
				fifo_push(&unusable_keys, key, NO_BYTES);
		}
		check(file, result);
	}
	sqlite3_finalize(rows);
	for (struct bytes key; fifo_pop(&unusable_keys, &key); left_out++)
		saved_table_put(file, key, NO_BYTES);
	fifo_clear(&unusable_keys);
	LOG(INFO, "%zu %s are known from %s", restored, setup->subject, setup->path);
	if (left_out)
		LOG(WARNING, "%s: %zu %s are out of date or cannot be read, and are left out",
		    setup->path, left_out, setup->subject);
}

void saved_table_put(void *context, struct bytes key, struct bytes value)
{
	struct saved_table *file = context;
	sqlite3_stmt *statement = value.len ? file->put : file->delete;

	if (file->error.chars[0] ||
	    (sqlite3_get_autocommit(file->database) && !execute(file, "BEGIN")))
		return;
	sqlite3_bind_blob(statement, 1, key.data, (int)key.len, SQLITE_STATIC);
	if (value.len)
		sqlite3_bind_blob(statement, 2, value.data, (int)value.len, SQLITE_STATIC);
	check(file, sqlite3_step(statement));
	sqlite3_reset(statement);
}

static void write_all(struct saved_table *file)
{
	file->error = (struct text){""};
	if (execute(file, "BEGIN; DELETE FROM records"))
		file->setup.give_all(file->setup.table, saved_table_put, file);
}

void saved_table_commit(struct saved_table *file, millis_t now, size_t count)
{
	if (file->retry_at > now)
		return;
	if (file->retry_at)
		write_all(file);
	if (!sqlite3_get_autocommit(file->database) && !execute(file, "COMMIT"))
		sqlite3_exec(file->database, "ROLLBACK", NULL, NULL, NULL);
	if (file->error.chars[0]) {
		/* An attempt takes some seconds for each million, and holds up the service. */
		file->retry_at = now + RETRY_MS + count / 16;
		alarm_raise(file->setup.alarm, "", "%.300s: %s", file->setup.path,
			    file->error.chars);
	} else if (file->retry_at) {
		file->retry_at = 0;
		alarm_clear(file->setup.alarm, "");
	}
}
