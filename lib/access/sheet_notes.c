/* Recognises what exports put around their rows: rulers, code fences, totals and row counts. */
#include "access/readers.h"

#include "base/parse.h"

#include <ctype.h>

bool sheet_is_border(const char *field)
{
	if (isalnum((unsigned char)*field))
		return false;

	size_t len = strspn(field, "-=+:| ");
	return (len >= 3 && !field[len]) || strncmp(field, "```", 3) == 0 ||
	       strncmp(field, "~~~", 3) == 0;
}

/* Sorting a file by its lines moves the heading in among the rows. */
bool sheet_title_looks_like_row(struct bytes line)
{
	size_t digits = 0;

	if (line.data[0] == '#')
		return false;
	for (size_t i = 0; i <= line.len; i++) {
		if (i < line.len && isdigit(line.data[i]))
			digits++;
		else if (digits == FULL_IMSI_DIGITS)
			return true;
		else
			digits = 0;
	}
	return memchr(line.data, '@', line.len) && !memchr(line.data, ' ', line.len);
}

/* Takes the first word of the text if it is one of these. */
static bool take_word(const char **text, const char *const *words)
{
	int len = 0;
	uint32_t index;

	while (isalpha((unsigned char)(*text)[len]) && len < 16)
		len++;
	if (!len || !strchr(" :)(.", (*text)[len]) ||
	    !parse_word(words, text_printf("%.*s", len, *text).chars, &index))
		return false;
	*text += len + strspn(*text + len, " ");
	return true;
}

/* Such as "Grand total", "Total rows: 2", "(2 rows)" and "2 rows in set (0.00 sec)". */
bool sheet_is_total(const char *field)
{
	static const char *const totals[] = {"total", "totals", "subtotal", "grand",	"sum",
					     "summe", "gesamt", "count",    "rowcount", NULL};
	static const char *const things[] = {"row",	"rows", "record",  "records", "entry",
					     "entries", "hnbs", "members", NULL};

	if (strchr(field, '@'))
		return false;

	const char *rest = field + (*field == '(');
	size_t digits = strspn(rest, DIGITS);
	bool has_label = false;

	if (digits && rest[digits] == ' ') {
		rest += digits + 1;
		return take_word(&rest, things);
	}
	while (take_word(&rest, totals) ||
	       ((has_label || strchr(rest, ':')) && take_word(&rest, things)))
		has_label = true;
	return has_label && (*rest == ':' || !rest[strspn(rest, DIGITS " ()")]);
}
