#include "base/identity.h"

#include "base/parse.h"

#include <stdio.h>

enum {
	FILLER = 0xf,
	IMSI_MIN_DIGITS = 5,
	IMSI_MAX_DIGITS = 15,
};

const char *const access_mode_names[] = {"closed", "hybrid", "open", NULL};

const char *cn_domain_name(enum cn_domain domain)
{
	return domain == DOMAIN_CS ? "cs" : "ps";
}

bool plmn_parse(const char *text, plmn_t *plmn)
{
	struct text head;
	const char *mnc = split_at(text, '-', &head);
	const char *mcc = head.chars;

	if (!mnc || !all_digits(mcc) || !all_digits(mnc) || strlen(mcc) != 3 || strlen(mnc) < 2 ||
	    strlen(mnc) > 3)
		return false;
	unsigned third = mnc[2] ? mnc[2] - '0' : FILLER;
	*plmn = (mcc[1] - '0') << 20 | (mcc[0] - '0') << 16 | third << 12 | (mcc[2] - '0') << 8 |
		(mnc[1] - '0') << 4 | (mnc[0] - '0');
	return true;
}

struct text plmn_text(plmn_t plmn)
{
	struct text text = text_printf("%x%x%x-%x%x%x", plmn >> 16 & 15, plmn >> 20 & 15,
				       plmn >> 8 & 15, plmn & 15, plmn >> 4 & 15, plmn >> 12 & 15);

	if ((plmn >> 12 & 15) == FILLER)
		text.chars[6] = '\0';
	return text;
}

imsi_t imsi_parse(const char *text)
{
	size_t digits = strlen(text);
	imsi_t imsi = 1;

	if (!all_digits(text) || digits < IMSI_MIN_DIGITS || digits > IMSI_MAX_DIGITS)
		return 0;
	while (*text)
		imsi = imsi << 4 | (*text++ - '0');
	return imsi;
}

imsi_t imsi_from_nibbles(struct bytes tbcd, unsigned first)
{
	size_t end = 2 * tbcd.len;
	imsi_t imsi = 1;

	if (tbcd.len && tbcd.data[tbcd.len - 1] >> 4 == FILLER)
		end--;
	if (end < first + IMSI_MIN_DIGITS || end > first + IMSI_MAX_DIGITS)
		return 0;
	for (size_t i = first; i < end; i++) {
		unsigned digit = tbcd.data[i / 2] >> (i % 2 * 4) & 15;

		if (digit > 9)
			return 0;
		imsi = imsi << 4 | digit;
	}
	return imsi;
}

imsi_t imsi_from_tbcd(struct bytes tbcd)
{
	return imsi_from_nibbles(tbcd, 0);
}

static int imsi_digit_count(imsi_t imsi)
{
	return imsi ? (63 - __builtin_clzll(imsi)) / 4 : 0;
}

void imsi_put_tbcd(struct writer *out, imsi_t imsi)
{
	for (int shift = 4 * (imsi_digit_count(imsi) - 1); shift >= 0; shift -= 8) {
		unsigned second = shift ? imsi >> (shift - 4) & 15 : FILLER;

		put_u8(out, second << 4 | (imsi >> shift & 15));
	}
}

struct text imsi_text(imsi_t imsi)
{
	return text_printf("%s", text_printf("%llx", (unsigned long long)imsi).chars + 1);
}

bool point_code_parse(const char *text, uint32_t *point_code)
{
	struct text zone_text, area_text;
	uint32_t zone, area, point;
	const char *rest = split_at(text, '.', &zone_text);

	if (!rest)
		return parse_number(text, POINT_CODE_MAX, point_code);
	rest = split_at(rest, '.', &area_text);
	if (!rest || !parse_number(zone_text.chars, 7, &zone) ||
	    !parse_number(area_text.chars, 255, &area) || !parse_number(rest, 7, &point))
		return false;
	*point_code = zone << 11 | area << 3 | point;
	return true;
}

struct text point_code_text(uint32_t point_code)
{
	return text_printf("%u.%u.%u", point_code >> 11, point_code >> 3 & 255, point_code & 7);
}

struct identity_text hnb_identity_text(struct bytes identity)
{
	struct identity_text text;
	char *next = text.chars;

	for (size_t i = 0; i < MIN(identity.len, HNB_IDENTITY_MAX); i++) {
		uint8_t octet = identity.data[i];

		if (octet >= ' ' && octet <= '~' && octet != '\\')
			*next++ = (char)octet;
		else
			next += snprintf(next, sizeof("\\xff"), "\\x%02x", octet);
	}
	*next = '\0';
	return text;
}

bool hnb_identity_parse(const char *text, struct hnb_identity *identity)
{
	for (identity->len = 0; *text && identity->len < HNB_IDENTITY_MAX; identity->len++) {
		uint32_t octet = (uint8_t)*text;
		bool escaped =
			text[0] == '\\' && text[1] == 'x' && text[2] && text[3] &&
			parse_number((char[]){'0', 'x', text[2], text[3], 0}, UINT8_MAX, &octet);

		identity->octets[identity->len] = escaped ? octet : (uint8_t)*text;
		text += escaped ? strlen("\\xff") : 1;
	}
	return identity->len && !*text;
}
