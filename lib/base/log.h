/*
 * Logging. An lcore puts its lines in a queue of its own, at a limited rate, and the management
 * thread writes them out; a thread without a queue writes to stderr itself.
 */
#pragma once

#include "base/util.h"

#include <stdatomic.h>
#include <time.h>

enum log_level {
	LOG_LEVEL_ERROR,
	LOG_LEVEL_WARNING,
	LOG_LEVEL_INFO,
	LOG_LEVEL_DEBUG,
};

extern const char *const log_level_names[]; /* ends with NULL */

#define LOG_QUEUE_LINES 256
#define LOG_LINES_PER_SECOND 200

struct log_line {
	struct timespec time;
	enum log_level level;
	char text[488];
};

struct log_queue {
	struct log_line lines[LOG_QUEUE_LINES];
	_Atomic uint32_t added, removed;
	time_t second;
	unsigned lines_this_second, debugged_lines_this_second;
};

extern _Thread_local struct log_queue *log_queue_here;

void log_set_level(enum log_level level);

/* Whether a line would be kept. If so, it is charged to the rate limit. */
bool log_admit(enum log_level level);

/*
 * The same for a debug line. One about an object that the operator is debugging is kept at any
 * level, and has a rate limit of its own, so that other lines cannot crowd it out.
 */
bool log_admit_debug(bool is_debugged);

void log_write(enum log_level level, const char *format, ...) PRINTF_LIKE(2);

/* The arguments are evaluated only for a line that is kept. */
#define LOG(level, ...) \
	(log_admit(LOG_LEVEL_##level) ? log_write(LOG_LEVEL_##level, __VA_ARGS__) : (void)0)

/* Writes out what an lcore has queued. One thread calls this. */
void log_drain(struct log_queue *queue);
