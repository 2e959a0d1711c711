#include "base/log.h"

#include "base/counters.h"

#include <stdarg.h>
#include <stdio.h>

const char *const log_level_names[] = {"error", "warning", "info", "debug", NULL};

_Thread_local struct log_queue *log_queue_here;

static _Atomic enum log_level threshold = LOG_LEVEL_INFO;

void log_set_level(enum log_level level)
{
	atomic_store_explicit(&threshold, level, memory_order_relaxed);
}

static bool has_room(bool is_debugged)
{
	struct log_queue *queue = log_queue_here;

	if (!queue)
		return true;

	time_t second = time(NULL);
	if (second != queue->second) {
		queue->second = second;
		queue->lines_this_second = queue->debugged_lines_this_second = 0;
	}

	unsigned *lines =
		is_debugged ? &queue->debugged_lines_this_second : &queue->lines_this_second;
	uint32_t waiting = atomic_load_explicit(&queue->added, memory_order_relaxed) -
			   atomic_load_explicit(&queue->removed, memory_order_acquire);
	if (*lines == LOG_LINES_PER_SECOND || waiting == LOG_QUEUE_LINES) {
		COUNT(log_lines_suppressed);
		return false;
	}
	++*lines;
	return true;
}

bool log_admit(enum log_level level)
{
	return level <= atomic_load_explicit(&threshold, memory_order_relaxed) && has_room(false);
}

bool log_admit_debug(bool is_debugged)
{
	return is_debugged ? has_room(true) : log_admit(LOG_LEVEL_DEBUG);
}

static void print_line(const struct log_line *line)
{
	struct tm calendar;
	char stamp[32], text[2 * sizeof(line->text)];

	copy_printable(text, sizeof(text), line->text);
	strftime(stamp, sizeof(stamp), "%FT%T", gmtime_r(&line->time.tv_sec, &calendar));
	fprintf(stderr, "%s.%03ldZ %s: %s\n", stamp, line->time.tv_nsec / 1000000,
		log_level_names[line->level], text);
}

void log_write(enum log_level level, const char *format, ...)
{
	struct log_queue *queue = log_queue_here;
	struct log_line line = {.level = level};
	va_list arguments;

	clock_gettime(CLOCK_REALTIME, &line.time);
	va_start(arguments, format);
	vsnprintf(line.text, sizeof(line.text), format, arguments);
	va_end(arguments);
	if (!queue) {
		print_line(&line);
		return;
	}
	uint32_t added = atomic_load_explicit(&queue->added, memory_order_relaxed);
	queue->lines[added % LOG_QUEUE_LINES] = line;
	atomic_store_explicit(&queue->added, added + 1, memory_order_release);
}

void log_drain(struct log_queue *queue)
{
	uint32_t removed = atomic_load_explicit(&queue->removed, memory_order_relaxed);

	while (removed != atomic_load_explicit(&queue->added, memory_order_acquire)) {
		print_line(&queue->lines[removed++ % LOG_QUEUE_LINES]);
		atomic_store_explicit(&queue->removed, removed, memory_order_release);
	}
}
