/* The times at which entries and memberships end. */
#pragma once

#include "base/util.h"

/* Seconds since 1970 in UTC, from 1. What lies beyond the year 2106 counts as never. */
typedef uint32_t date_t;
#define DATE_NEVER UINT32_MAX

enum date_reading {
	DATE_READ,
	DATE_AMBIGUOUS,	  /* its day and month could be swapped */
	DATE_PLACEHOLDER, /* the zero of some calendar, such as 1900-01-01 or 1970-01-01 */
	DATE_UNREADABLE,
};

/*
 * A day without a time lasts to its end. A time without an offset is in UTC. The date is set only
 * for DATE_READ.
 */
enum date_reading date_parse(const char *text, date_t *date);

/* In the form 2030-01-31T12:00:00Z, or empty for never. */
struct text date_text(date_t date);

date_t date_now(void);
