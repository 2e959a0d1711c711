#include "base/parse.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static const struct {
	const char *name;
	uint32_t milliseconds;
} units[] = {{"h", 3600000}, {"m", 60000}, {"s", 1000}, {"ms", 1}, {"min", 60000}};

bool all_digits(const char *text)
{
	return *text && text[strspn(text, "0123456789")] == '\0';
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

bool parse_duration(const char *text, uint32_t *milliseconds)
{
	char *unit;

	if (!isdigit((unsigned char)*text))
		return false;
	double amount = strtod(text, &unit);
	unit += strspn(unit, " ");
	for (size_t i = 0; i < ARRAY_SIZE(units); i++) {
		double scaled = amount * units[i].milliseconds + 0.5;

		if (strcmp(unit, units[i].name) == 0 && scaled < UINT32_MAX) {
			*milliseconds = (uint32_t)scaled;
			return true;
		}
	}
	return false;
}

struct text duration_text(uint32_t milliseconds)
{
	size_t i = 0;

	if (milliseconds == 0)
		return text_printf("0s");
	while (milliseconds % units[i].milliseconds)
		i++;
	return text_printf("%u%s", milliseconds / units[i].milliseconds, units[i].name);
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
