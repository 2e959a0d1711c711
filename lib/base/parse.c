#include "base/parse.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* The first name of each unit is the one that is printed. */
static const struct {
	const char *names[7];
	uint32_t milliseconds;
} units[] = {
	{{"h", "hr", "hrs", "hour", "hours"}, 3600000},
	{{"m", "min", "mins", "minute", "minutes"}, 60000},
	{{"s", "sec", "secs", "second", "seconds"}, 1000},
	{{"ms", "msec", "millisecond", "milliseconds"}, 1},
	{{"d", "day", "days"}, 24 * 3600000},
	{{"w", "week", "weeks"}, 7 * 24 * 3600000},
};

/* The words of a row mean the same. Programs that write YAML turn `off` into `false`. */
static const char *const synonyms[][11] = {
	{"warning", "warn", "warnings"},
	{"error", "err", "errors"},
	{"info", "information", "informational", "notice"},
	{"accept", "allow", "allowed", "accepted", "permit", "permitted", "active", "enabled"},
	{"reject", "block", "blocked", "rejected", "deny", "denied", "barred", "suspended",
	 "inactive", "disabled"},
	{"off", "none", "false", "no", "disabled"},
	{"loadshare", "load-share", "load_share", "loadsharing"},
	{"failover", "active-backup", "active_backup"},
	{"lacp", "802.3ad"},
};

bool all_digits(const char *text)
{
	return *text && text[strspn(text, DIGITS)] == '\0';
}

bool parse_number(const char *text, uint32_t max, uint32_t *value)
{
	bool hexadecimal = text[0] == '0' && tolower((unsigned char)text[1]) == 'x';
	char *end;

	if (!isdigit((unsigned char)*text))
		return false;
	unsigned long long parsed = strtoull(text, &end, hexadecimal ? 16 : 10);
	if (*end || parsed > max)
		return false;
	*value = parsed;
	return true;
}

bool parse_written_number(const char *text, uint32_t max, uint32_t *value)
{
	struct text digits = {""};
	size_t len = strspn(text, DIGITS), groups = 0;
	const char *rest = text + len;
	char separator = *rest;

	if (parse_number(text, max, value))
		return true;
	if (!len || len > 10 || !separator || !strchr("_ ',.", separator))
		return false;
	memcpy(digits.chars, text, len);
	for (; len <= 3 && groups < 3 && *rest == separator && strspn(rest + 1, DIGITS) == 3;
	     rest += 4)
		memcpy(digits.chars + len + 3 * groups++, rest + 1, 3);

	bool has_fraction = (*rest == '.' || *rest == ',') && (!groups || *rest != separator) &&
			    rest[1] && !rest[1 + strspn(rest + 1, "0")];
	bool is_ambiguous = groups == 1 && !*rest && strchr(".,", separator);
	return (!*rest || has_fraction) && !is_ambiguous && parse_number(digits.chars, max, value);
}

/* Takes a unit and the spaces around it off the text. Returns its milliseconds, or 0. */
static uint32_t take_unit(const char **text)
{
	const char *start = *text + strspn(*text, " ");
	int len = (int)strcspn(start, DIGITS " ");
	uint32_t index;

	*text = start + len + strspn(start + len, " ");
	for (size_t i = 0; i < ARRAY_SIZE(units); i++)
		if (parse_word(units[i].names, text_printf("%.*s", len, start).chars, &index))
			return units[i].milliseconds;
	return 0;
}

bool parse_duration(const char *text, uint32_t *milliseconds)
{
	uint32_t previous_unit = UINT32_MAX;
	double sum = 0.5;

	/* Zero is the same in every unit. */
	if (strcmp(text, "0") == 0)
		text = "0s";
	do {
		char *end;
		double amount = strtod(text, &end);
		bool is_number = isdigit((unsigned char)*text);

		text = end;

		uint32_t unit = take_unit(&text);
		if (!is_number || !unit || unit >= previous_unit)
			return false;
		sum += amount * unit;
		previous_unit = unit;
	} while (*text);
	if (sum < UINT32_MAX)
		*milliseconds = (uint32_t)sum;
	return sum < UINT32_MAX;
}

struct text duration_text(uint32_t milliseconds)
{
	size_t i = 0;

	if (milliseconds == 0)
		return text_printf("0s");
	while (milliseconds % units[i].milliseconds)
		i++;
	return text_printf("%u%s", milliseconds / units[i].milliseconds, units[i].names[0]);
}

const char *split_at(const char *text, char separator, struct text *head)
{
	const char *found = strchr(text, separator);

	if (!found || (size_t)(found - text) >= sizeof(head->chars))
		return NULL;
	*head = text_printf("%.*s", (int)(found - text), text);
	return found + 1;
}

unsigned edit_distance(const char *a, const char *b)
{
	unsigned row[64];
	size_t columns = strnlen(b, ARRAY_SIZE(row) - 1);

	for (size_t j = 0; j <= columns; j++)
		row[j] = j;
	for (size_t i = 0; a[i]; i++) {
		unsigned diagonal = row[0]++;

		for (size_t j = 1; j <= columns; j++) {
			bool differ =
				tolower((unsigned char)a[i]) != tolower((unsigned char)b[j - 1]);
			unsigned substituted = diagonal + differ;

			diagonal = row[j];
			row[j] = MIN(substituted, MIN(row[j], row[j - 1]) + 1);
		}
	}
	return row[columns];
}

bool parse_word(const char *const *words, const char *text, uint32_t *index)
{
	for (*index = 0; words[*index]; ++*index)
		if (strcasecmp(text, words[*index]) == 0)
			return true;
	return false;
}

bool parse_word_or_synonym(const char *const *words, const char *text, uint32_t *index)
{
	if (parse_word(words, text, index))
		return true;
	for (size_t row = 0; row < ARRAY_SIZE(synonyms); row++) {
		if (!parse_word(synonyms[row], text, index))
			continue;
		for (const char *const *synonym = synonyms[row]; *synonym; synonym++)
			if (parse_word(words, *synonym, index))
				return true;
	}
	return false;
}
