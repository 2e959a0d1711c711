/* Identities and IMSIs as they come out of spreadsheets and databases. */
#include "access/readers.h"

#include "base/parse.h"

#include <ctype.h>

bool field_is_empty(const char *text)
{
	static const char *const words[] = {"null", "\\N", "n/a", "na", "nan", "none", "-", NULL};
	uint32_t index;

	return !*text || (!isdigit((unsigned char)*text) && parse_word(words, text, &index));
}

/* Such as 1.01E+12 or 1,01E+12. */
static bool is_in_scientific_notation(const char *text)
{
	size_t mantissa = strspn(text, DIGITS ".,");

	return mantissa && strncasecmp(text + mantissa, "e+", 2) == 0;
}

bool field_read_identity(struct sheet *sheet, const char *text, struct hnb_identity *identity)
{
	if (!hnb_identity_parse(text, identity))
		return sheet_reject(sheet, COLUMN_IDENTITY, "expected 1 to 255 characters");
	return !is_in_scientific_notation(text) ||
	       sheet_reject(sheet, COLUMN_IDENTITY,
			    "a spreadsheet has made '%.40s' of it; format the column as text",
			    text);
}

/* A whole IMSI may be written in groups, as 262 01 0000000001, or with a fraction of zero. */
static struct text imsi_digits(const char *text)
{
	struct text digits = {""};
	size_t len = 0;
	bool is_grouped = false;

	for (; len + 1 < sizeof(digits.chars); text++) {
		if (*text >= '0' && *text <= '9')
			digits.chars[len++] = *text;
		else if (len && (*text == ' ' || *text == '-'))
			is_grouped = true;
		else
			break;
	}
	if (*text && strchr(".,", *text) && (!strcmp(text + 1, "0") || !strcmp(text + 1, "00")))
		text = "";
	return *text || (is_grouped && len != FULL_IMSI_DIGITS) ? (struct text){""} : digits;
}

imsi_t access_parse_imsi(const char *text, struct failure *failure)
{
	struct text digits = imsi_digits(text);
	imsi_t imsi = imsi_parse(digits.chars);

	/* No country code begins with 1, but a test network's does without its zeros. */
	if (imsi && !(digits.chars[0] == '1' && strlen(digits.chars) < FULL_IMSI_DIGITS))
		return imsi;
	if (imsi || is_in_scientific_notation(text))
		fail(failure,
		     "'%.40s' is what a spreadsheet leaves of an IMSI that it takes for a number; "
		     "format the column as text and export it again",
		     text);
	else
		fail(failure, "expected an IMSI of up to 15 digits, not '%.40s'", text);
	return 0;
}
