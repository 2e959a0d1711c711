/*
 * The alarms of the process: what is wrong now. An alarm has a kind from alarm_table.h, and a
 * subject, such as the name of a link. Whoever sees the condition raises the alarm, and clears it
 * when the condition has ended. Every management interface reads this one list.
 *
 * The list has a lock, so any thread may call these functions, except an lcore.
 */
#pragma once

#include "base/util.h"

#include <time.h>

enum alarm_kind {
#define ALARM(name, severity, meaning) ALARM_##name,
#include "base/alarm_table.h"
#undef ALARM
	ALARM_KINDS,
};

/* The perceived severities of ITU-T X.733, the gravest first, as RFC 3877 numbers them. */
enum alarm_severity {
	SEVERITY_CRITICAL = 3,
	SEVERITY_MAJOR,
	SEVERITY_MINOR,
	SEVERITY_WARNING,
};

struct alarm_description {
	const char *name, *meaning;
	enum alarm_severity severity;
};

extern const struct alarm_description alarm_descriptions[ALARM_KINDS];

const char *alarm_severity_name(enum alarm_severity severity);

struct alarm {
	uint32_t number; /* from 1, in the order in which they were raised */
	enum alarm_kind kind;
	time_t since;
	bool is_confirmed; /* see alarms_clear_unconfirmed() */
	char subject[256];
	struct failure cause;
};

/* Raising an alarm again only replaces its cause. The subject is "" for the gateway as a whole. */
void alarm_raise(enum alarm_kind kind, const char *subject, const char *cause_format, ...)
	PRINTF_LIKE(3);

/* Does nothing unless the alarm is raised. */
void alarm_clear(enum alarm_kind kind, const char *subject);

/*
 * For conditions that are polled: clears the alarms of this kind that have not been raised again
 * since the last call, which includes those whose subject is gone.
 */
void alarms_clear_unconfirmed(enum alarm_kind kind);

struct alarm_list {
	struct alarm *items; /* the oldest first */
	size_t count;
};

/* The caller frees the items. */
struct alarm_list alarms_copy(void);
