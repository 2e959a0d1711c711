/* The expiry dates of HNBs' entries and of memberships. */
#pragma once

#include "base/util.h"

/* Seconds since 1970 in UTC, and at least 1. A date after the year 2106 is stored as DATE_NEVER. */
typedef uint32_t date_t;
#define DATE_NEVER UINT32_MAX

enum date_reading {
	DATE_READ,
	DATE_AMBIGUOUS,	  /* its day and month could be swapped */
	DATE_PLACEHOLDER, /* what databases export for no date, such as 1900-01-01 or 1970-01-01 */
	DATE_UNREADABLE,
};

/*
 * Parses a date. A day without a time means the end of that day, and a time without an offset is in
 * UTC. `date` is set only if the result is DATE_READ.
 */
enum date_reading date_parse(const char *text, date_t *date);

/* In the form 2030-01-31T12:00:00Z, or empty for never. */
struct text date_text(date_t date);

date_t date_now(void);
