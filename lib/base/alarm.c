#include "base/alarm.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const struct alarm_description alarm_descriptions[ALARM_KINDS] = {
#define ALARM(name, severity, meaning) {#name, meaning, SEVERITY_##severity},
#include "base/alarm_table.h"
#undef ALARM
};

/* Subjects are things that the settings name, so the list is short and needs no limit. */
static struct alarm_list raised;
static uint32_t last_number;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

const char *alarm_severity_name(enum alarm_severity severity)
{
	static const char *const names[] = {"critical", "major", "minor", "warning"};

	return names[severity - SEVERITY_CRITICAL];
}

static struct alarm *find(enum alarm_kind kind, const char *subject)
{
	char printable[sizeof(raised.items->subject)];

	copy_printable(printable, sizeof(printable), subject);
	for (size_t i = 0; i < raised.count; i++)
		if (raised.items[i].kind == kind && strcmp(raised.items[i].subject, printable) == 0)
			return &raised.items[i];
	return NULL;
}

static struct alarm *add(enum alarm_kind kind, const char *subject)
{
	raised.items = must_realloc(raised.items, (raised.count + 1) * sizeof(struct alarm));

	struct alarm *alarm = &raised.items[raised.count++];
	*alarm = (struct alarm){.number = ++last_number, .kind = kind, .since = time(NULL)};
	copy_printable(alarm->subject, sizeof(alarm->subject), subject);
	return alarm;
}

static void take_out(struct alarm *alarm)
{
	raised.count--;
	memmove(alarm, alarm + 1, (raised.items + raised.count - alarm) * sizeof(*alarm));
}

void alarm_raise(enum alarm_kind kind, const char *subject, const char *cause_format, ...)
{
	struct failure cause;
	va_list arguments;

	va_start(arguments, cause_format);
	vsnprintf(cause.message, sizeof(cause.message), cause_format, arguments);
	va_end(arguments);

	pthread_mutex_lock(&lock);
	struct alarm *alarm = find(kind, subject);

	if (!alarm)
		alarm = add(kind, subject);
	alarm->is_confirmed = true;
	fail(&alarm->cause, "%s", cause.message);
	pthread_mutex_unlock(&lock);
}

void alarm_clear(enum alarm_kind kind, const char *subject)
{
	pthread_mutex_lock(&lock);
	struct alarm *alarm = find(kind, subject);

	if (alarm)
		take_out(alarm);
	pthread_mutex_unlock(&lock);
}

void alarms_clear_unconfirmed(enum alarm_kind kind)
{
	pthread_mutex_lock(&lock);
	for (size_t i = raised.count; i--;) {
		struct alarm *alarm = &raised.items[i];

		if (alarm->kind == kind && alarm->is_confirmed)
			alarm->is_confirmed = false;
		else if (alarm->kind == kind)
			take_out(alarm);
	}
	pthread_mutex_unlock(&lock);
}

struct alarm_list alarms_copy(void)
{
	struct alarm_list copy = {0};

	pthread_mutex_lock(&lock);
	if (raised.count)
		copy = (struct alarm_list){
			must_copy(raised.items, raised.count * sizeof(struct alarm)), raised.count};
	pthread_mutex_unlock(&lock);
	return copy;
}
