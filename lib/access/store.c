#include "access/store.h"

#include <errno.h>
#include <limits.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

enum {
	FORMAT = 1, /* in the file's user_version, which is 0 until it has its table */
	BUSY_MS = 5000,
};

/* With a write-ahead log, a commit takes one fsync, and readers do not hold up the writer. */
static const char set_up[] =
	"PRAGMA journal_mode = WAL;"
	"PRAGMA synchronous = FULL;"
	"PRAGMA wal_autocheckpoint = 64;"
	"PRAGMA journal_size_limit = 1048576;"
	"PRAGMA cache_size = -32768;"
	"BEGIN IMMEDIATE;"
	"CREATE TABLE IF NOT EXISTS changes"
	"  (hnb_identity BLOB PRIMARY KEY, record TEXT NOT NULL) WITHOUT ROWID;"
	"PRAGMA user_version = 1;"
	"COMMIT";

enum statement {
	BEGIN,
	COMMIT,
	GET,
	PUT,
	DELETE,
	STATEMENT_COUNT,
};

static const char *const statement_texts[STATEMENT_COUNT] = {
	[BEGIN] = "BEGIN IMMEDIATE",
	[COMMIT] = "COMMIT",
	[GET] = "SELECT record FROM changes WHERE hnb_identity = ?1",
	[PUT] = "INSERT OR REPLACE INTO changes VALUES (?1, ?2)",
	[DELETE] = "DELETE FROM changes WHERE hnb_identity = ?1",
};

struct access_store {
	char path[PATH_MAX + sizeof(STORE_SUFFIX)];
	sqlite3 *database;
	sqlite3_stmt *statements[STATEMENT_COUNT];
	int format;
	struct text error; /* the first since the transaction began, or empty */
};

/* Returns whether all is still well. */
static bool check(struct access_store *store, int result)
{
	bool is_systems = result == SQLITE_CANTOPEN || result == SQLITE_IOERR;
	int number = is_systems ? sqlite3_system_errno(store->database) : 0;

	if (result != SQLITE_OK && result != SQLITE_ROW && result != SQLITE_DONE &&
	    !store->error.chars[0])
		store->error =
			text_printf("%s", number ? strerror(number) : sqlite3_errstr(result));
	return !store->error.chars[0];
}

static bool execute(struct access_store *store, const char *text)
{
	return check(store, sqlite3_exec(store->database, text, NULL, NULL, NULL));
}

static bool prepare(struct access_store *store, const char *text, sqlite3_stmt **statement)
{
	return check(store, sqlite3_prepare_v2(store->database, text, -1, statement, NULL));
}

static bool read_format(struct access_store *store)
{
	sqlite3_stmt *query = NULL;

	if (prepare(store, "PRAGMA user_version", &query) && check(store, sqlite3_step(query)))
		store->format = sqlite3_column_int(query, 0);
	sqlite3_finalize(query);
	if (store->format > FORMAT)
		store->error = text_printf("a later version of hnbgw has written it");
	return !store->error.chars[0];
}

static struct access_store *store_for(const char *changes_path)
{
	struct access_store *store = must_calloc(1, sizeof(*store));

	snprintf(store->path, sizeof(store->path), "%s" STORE_SUFFIX, changes_path);
	return store;
}

static bool connect_with(struct access_store *store, int flags, const char *settings)
{
	sqlite3_close(store->database);
	store->error = (struct text){""};
	return check(store, sqlite3_open_v2(store->path, &store->database,
					    SQLITE_OPEN_READWRITE | flags, NULL)) &&
	       check(store, sqlite3_busy_timeout(store->database, BUSY_MS)) &&
	       execute(store, settings) && read_format(store);
}

void access_store_close(struct access_store *store)
{
	if (!store)
		return;
	for (enum statement i = 0; i < STATEMENT_COUNT; i++)
		sqlite3_finalize(store->statements[i]);
	sqlite3_close(store->database);
	free(store);
}

static bool reject_write(const struct access_store *store, struct failure *failure)
{
	return fail(failure, "access.changes: cannot write %s (%s); nothing was changed",
		    store->path, store->error.chars);
}

struct access_store *access_store_open(const char *changes_path, struct failure *failure)
{
	struct stat status;

	if (stat(changes_path, &status) == 0 && !S_ISREG(status.st_mode)) {
		fail(failure, "access.changes: %s is not a regular file; nothing was changed",
		     changes_path);
		return NULL;
	}

	struct access_store *store = store_for(changes_path);
	bool good = connect_with(store, SQLITE_OPEN_CREATE, "") && execute(store, set_up);
	for (enum statement i = 0; good && i < STATEMENT_COUNT; i++)
		good = prepare(store, statement_texts[i], &store->statements[i]);
	if (good)
		return store;
	reject_write(store, failure);
	access_store_close(store);
	return NULL;
}

/* Returns whether the statement has given a row. */
static bool run(struct access_store *store, enum statement which, struct bytes identity,
		struct bytes record)
{
	sqlite3_stmt *statement = store->statements[which];

	sqlite3_reset(store->statements[GET]);
	sqlite3_reset(statement);
	if (identity.len)
		check(store, sqlite3_bind_blob64(statement, 1, identity.data, identity.len, NULL));
	if (record.len)
		check(store, sqlite3_bind_text64(statement, 2, (const char *)record.data,
						 record.len, NULL, SQLITE_UTF8));
	if (store->error.chars[0])
		return false;

	int result = sqlite3_step(statement);
	return check(store, result) && result == SQLITE_ROW;
}

static struct bytes column(sqlite3_stmt *statement, int index)
{
	const uint8_t *data = sqlite3_column_blob(statement, index);

	return (struct bytes){data, sqlite3_column_bytes(statement, index)};
}

/*
 * A change to a file that has been deleted would be gone at the next start. A large transaction may
 * fill the disk with its log, and that can only be cut off if nothing committed is in it.
 */
void access_store_begin(struct access_store *store, bool is_large)
{
	int has_moved = 0;

	if (is_large)
		execute(store, "PRAGMA wal_checkpoint(PASSIVE)");
	sqlite3_file_control(store->database, NULL, SQLITE_FCNTL_HAS_MOVED, &has_moved);
	store->error = text_printf("%s", has_moved ? "it was deleted or replaced; reload" : "");
	run(store, BEGIN, NO_BYTES, NO_BYTES);
}

bool access_store_commit(struct access_store *store, struct failure *failure)
{
	run(store, COMMIT, NO_BYTES, NO_BYTES);
	if (!store->error.chars[0])
		return true;
	execute(store, "ROLLBACK");
	execute(store, "PRAGMA wal_checkpoint(TRUNCATE)");
	return reject_write(store, failure);
}

struct bytes access_store_get(struct access_store *store, struct bytes identity)
{
	return run(store, GET, identity, NO_BYTES) ? column(store->statements[GET], 0) : NO_BYTES;
}

void access_store_put(struct access_store *store, struct bytes identity, struct bytes record)
{
	run(store, record.len ? PUT : DELETE, identity, record);
}

static bool visit_rows(struct access_store *store, record_visitor_t *visit, void *context,
		       struct failure *failure)
{
	sqlite3_stmt *rows = NULL;
	bool good = true;
	int result = SQLITE_OK;

	if (store->format && prepare(store, "SELECT hnb_identity, record FROM changes", &rows))
		while (good && (result = sqlite3_step(rows)) == SQLITE_ROW)
			good = visit(context, column(rows, 0), column(rows, 1), failure);
	check(store, result);
	sqlite3_finalize(rows);
	return good;
}

bool access_store_walk(const char *changes_path, record_visitor_t *visit, void *context,
		       struct failure *failure)
{
	struct access_store *store = store_for(changes_path);
	struct stat status;
	bool good = true;

	/* On a full disk, the log's index cannot be a file. An exclusive reader has it in memory.
	 */
	if ((stat(store->path, &status) == 0 || errno == EACCES) &&
	    (connect_with(store, 0, "") ||
	     connect_with(store, 0, "PRAGMA locking_mode = EXCLUSIVE")))
		good = visit_rows(store, visit, context, failure);
	if (store->error.chars[0])
		good = fail(failure, "access.changes: cannot read %s (%s)", store->path,
			    store->error.chars);
	access_store_close(store);
	return good;
}
