#include "runtime/audit.h"

#include "base/alarm.h"
#include "base/log.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

/* The file is opened for each line, so it can be rotated by renaming it. */
static int open_log(const char *path)
{
	return open(path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC | O_NONBLOCK,
		    S_IRUSR | S_IWUSR | S_IRGRP);
}

static bool could_open(const char *path)
{
	char folder[PATH_MAX];
	struct stat status;

	snprintf(folder, sizeof(folder), "%s", path);
	if (stat(path, &status) != 0)
		return errno == ENOENT && access(dirname(folder), W_OK) == 0;
	errno = EISDIR;
	return !S_ISDIR(status.st_mode) && access(path, W_OK) == 0;
}

bool audit_check(const struct config *config, bool creates, struct failure *failure)
{
	const char *path = config->management.audit;
	int file = path[0] && creates ? open_log(path) : -1;

	if (file >= 0)
		close(file);
	return !path[0] || (creates ? file >= 0 : could_open(path)) ||
	       fail(failure, "management.audit: cannot write %s (%s)", path, strerror(errno));
}

static struct text time_text(void)
{
	struct timespec now;
	struct text seconds;
	struct tm parts;

	clock_gettime(CLOCK_REALTIME, &now);
	strftime(seconds.chars, sizeof(seconds.chars), "%FT%T", gmtime_r(&now.tv_sec, &parts));
	return text_printf("%s.%03ldZ", seconds.chars, now.tv_nsec / 1000000);
}

static json_t *printable_json(const char *text)
{
	char printable[4096];

	copy_printable(printable, sizeof(printable), text);
	return json_string(printable);
}

static json_t *action_json(const char *const *words, size_t count)
{
	char action[4096] = "";

	for (size_t i = 0, len = 0; i < count && len < sizeof(action); i++)
		len += snprintf(action + len, sizeof(action) - len, "%s%s", i ? " " : "", words[i]);
	return printable_json(action);
}

/* A line that was written in part would spoil the next, so it is taken back. Returns an errno. */
static int append(const char *path, const char *line, size_t len)
{
	int file = open_log(path);

	if (file < 0)
		return errno;

	off_t end = lseek(file, 0, SEEK_END);
	ssize_t written = write(file, line, len);
	int error = written < 0 ? errno : (size_t)written < len ? ENOSPC : 0;
	if (error && written > 0 && ftruncate(file, end) != 0)
		error = errno;
	close(file);
	return error;
}

void audit_write(const struct config *config, const struct requester *requester,
		 const char *const *words, size_t count, json_t *details,
		 const struct failure *failure)
{
	const char *path = config->management.audit;

	if (!path[0]) {
		json_decref(details);
		return;
	}
	pthread_mutex_lock(&lock);
	/* clang-format off */
	json_t *record = json_pack("{ss so ss ss* so ss so*}",
		"time", time_text().chars,
		"user", printable_json(requester->user),
		"via", requester->via,
		"address", requester->address,
		"action", action_json(words, count),
		"result", failure ? "failed" : "ok",
		"error", failure ? printable_json(failure->message) : NULL);
	/* clang-format on */
	json_object_update_new(record, details);

	char *line = json_dumps(record, 0);
	size_t len = strlen(line);
	line[len] = '\n';

	int error = append(path, line, len + 1);
	if (error) {
		alarm_raise(ALARM_audit_not_written, "", "management.audit: cannot write %s (%s)",
			    path, strerror(error));
		LOG(ERROR, "not in the audit log: %.*s", (int)MIN(len, 400), line);
	} else {
		alarm_clear(ALARM_audit_not_written, "");
	}
	pthread_mutex_unlock(&lock);
	free(line);
	json_decref(record);
}
