#include "access/date.h"

#include "base/parse.h"

#include <string.h>
#include <time.h>

enum {
	DAY = 24 * 60 * 60,
	LAST_PLACEHOLDER = 2 * DAY, /* the end of 1970-01-01, in any time zone */
};

/* A year of two digits is not read, but a day and month before it can still be ambiguous. */
static const char *const day_forms[] = {
	"%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d/%m/%Y", "%m/%d/%Y",  "%d.%m.%Y", "%m.%d.%Y",
	"%d-%m-%Y", "%m-%d-%Y", "%d %b %Y", "%d-%b-%Y", "%b %d, %Y", "%b %d %Y", "%Y%m%d",
};
static const char *const time_forms[] = {"%I:%M:%S %p", "%I:%M %p", "%H:%M:%S", "%H:%M", "%H%M%S"};

/* Reads what follows the day, as the seconds from that day's start in UTC. */
static bool parse_time_of_day(const char *text, long *seconds)
{
	const char *rest = NULL;
	struct tm time;

	*seconds = DAY;
	if (!*text)
		return true;
	if (!strchr("Tt ,", *text))
		return false;
	for (size_t i = 0; !rest && i < ARRAY_SIZE(time_forms); i++) {
		time = (struct tm){0};
		rest = strptime(text + 1, time_forms[i], &time);
	}
	if (!rest)
		return false;
	if (*rest == '.' || *rest == ',')
		rest += 1 + strspn(rest + 1, DIGITS);
	rest += strspn(rest, " ");
	if (strncmp(rest, "UTC", 3) == 0 || strncmp(rest, "GMT", 3) == 0)
		rest += 3;
	if (*rest)
		rest = strptime(rest, "%z", &time);
	*seconds = (time.tm_hour * 60L + time.tm_min) * 60 + time.tm_sec - time.tm_gmtoff;
	return rest && !*rest;
}

static bool parse_in_form(const char *text, const char *form, time_t *time, bool *has_century)
{
	struct tm day = {0};
	const char *rest = strptime(text, form, &day);
	int day_of_month = day.tm_mday;
	long seconds;

	if (!rest || !parse_time_of_day(rest, &seconds))
		return false;
	*has_century = day.tm_year >= 0;
	/* Without separators, only the count of digits tells a day from a spreadsheet's number. */
	if ((!*has_century && form[1] == 'Y') || (form[2] == '%' && strspn(text, DIGITS) != 8))
		return false;
	*time = timegm(&day) + seconds;
	return day.tm_mday == day_of_month; /* timegm() makes a day in March of 30 February */
}

enum date_reading date_parse(const char *text, date_t *date)
{
	bool is_read = false, has_century = false;
	time_t first = 0, time;

	for (size_t i = 0; i < ARRAY_SIZE(day_forms); i++) {
		bool century;

		if (!parse_in_form(text, day_forms[i], &time, &century))
			continue;
		if (is_read && time != first)
			return DATE_AMBIGUOUS;
		first = time;
		has_century = century;
		is_read = true;
		if (day_forms[i][1] == 'Y')
			break;
	}
	if (!is_read || !has_century)
		return DATE_UNREADABLE;
	if (first <= LAST_PLACEHOLDER)
		return DATE_PLACEHOLDER;
	*date = MIN(first, DATE_NEVER);
	return DATE_READ;
}

struct text date_text(date_t date)
{
	struct text text = {""};
	struct tm calendar;

	if (date != DATE_NEVER)
		strftime(text.chars, sizeof(text.chars), "%FT%TZ",
			 gmtime_r(&(time_t){date}, &calendar));
	return text;
}

date_t date_now(void)
{
	return MIN(time(NULL), DATE_NEVER - 1);
}
