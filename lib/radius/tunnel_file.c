#include "radius/tunnel_file.h"

#include "base/alarm.h"
#include "base/log.h"

#include <sqlite3.h>
#include <stdlib.h>

enum {
	RETRY_MS = 5000
};

static const char set_up[] = "PRAGMA journal_mode = WAL;"
			     "PRAGMA synchronous = NORMAL;"
			     "PRAGMA cache_size = -16384;"
			     "CREATE TABLE IF NOT EXISTS tunnels"
			     "  (key BLOB PRIMARY KEY, value BLOB NOT NULL) WITHOUT ROWID";

struct tunnel_file {
	const char *path;
	sqlite3 *database;
	sqlite3_stmt *put, *delete;
	struct text error; /* empty unless the file lacks changes */
	millis_t retry_at; /* 0 until the alarm has been raised */
};

/* Returns whether all is still well. */
static bool check(struct tunnel_file *file, int result)
{
	if (result != SQLITE_OK && result != SQLITE_ROW && result != SQLITE_DONE &&
	    !file->error.chars[0])
		file->error = text_printf("%s", sqlite3_errstr(result));
	return !file->error.chars[0];
}

static bool execute(struct tunnel_file *file, const char *text)
{
	return !file->error.chars[0] &&
	       check(file, sqlite3_exec(file->database, text, NULL, NULL, NULL));
}

static bool prepare(struct tunnel_file *file, const char *text, sqlite3_stmt **statement)
{
	return check(file, sqlite3_prepare_v2(file->database, text, -1, statement, NULL));
}

struct tunnel_file *tunnel_file_open(const char *path, struct failure *failure)
{
	struct tunnel_file *file = must_calloc(1, sizeof(*file));

	file->path = path;
	if (check(file, sqlite3_open(path, &file->database)) && execute(file, set_up) &&
	    prepare(file, "INSERT OR REPLACE INTO tunnels VALUES (?1, ?2)", &file->put) &&
	    prepare(file, "DELETE FROM tunnels WHERE key = ?1", &file->delete))
		return file;
	fail(failure,
	     "security_gateway.file: cannot use %.300s (%s); name a file in a folder that the "
	     "gateway may write to",
	     path, file->error.chars);
	tunnel_file_close(file);
	return NULL;
}

void tunnel_file_close(struct tunnel_file *file)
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

void tunnel_file_load(struct tunnel_file *file, struct tunnels *tunnels)
{
	sqlite3_stmt *rows = NULL;
	size_t malformed = 0;

	if (prepare(file, "SELECT key, value FROM tunnels", &rows)) {
		int result;

		while ((result = sqlite3_step(rows)) == SQLITE_ROW)
			malformed +=
				!tunnel_record_apply(tunnels, column(rows, 0), column(rows, 1));
		check(file, result);
	}
	sqlite3_finalize(rows);
	if (malformed)
		LOG(WARNING, "%s: %zu tunnels cannot be read, and are left out", file->path,
		    malformed);
	LOG(INFO, "%u tunnels are known from %s", tunnels->pool.in_use, file->path);
}

void tunnel_file_put(void *context, struct bytes key, struct bytes value)
{
	struct tunnel_file *file = context;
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

static void write_all(struct tunnel_file *file, const struct tunnels *tunnels)
{
	file->error = (struct text){""};
	if (execute(file, "BEGIN; DELETE FROM tunnels"))
		tunnel_records_give_all(tunnels, tunnel_file_put, file);
}

void tunnel_file_commit(struct tunnel_file *file, const struct tunnels *tunnels)
{
	if (file->retry_at > tunnels->host->now)
		return;
	if (file->retry_at)
		write_all(file, tunnels);
	if (!sqlite3_get_autocommit(file->database) && !execute(file, "COMMIT"))
		sqlite3_exec(file->database, "ROLLBACK", NULL, NULL, NULL);
	if (file->error.chars[0]) {
		/* An attempt takes some seconds for each million tunnels, and holds up the service.
		 */
		file->retry_at = tunnels->host->now + RETRY_MS + tunnels->pool.in_use / 16;
		alarm_raise(ALARM_tunnels_not_saved, "", "%.300s: %s", file->path,
			    file->error.chars);
	} else if (file->retry_at) {
		file->retry_at = 0;
		alarm_clear(ALARM_tunnels_not_saved, "");
	}
}
