#include "config/site.h"

#include "base/parse.h"

#include <math.h>
#include <stdlib.h>

#define EARTH_RADIUS 6371000.0

static bool parse_macro(const char *text, struct site *site)
{
	struct text plmn, lac;
	const char *area = split_at(text, '/', &plmn);
	const char *cell = area ? split_at(area, '/', &lac) : NULL;

	*site = (struct site){.kind = cell ? SITE_MACRO_CELL : SITE_MACRO_AREA};
	return area && plmn_parse(plmn.chars, &site->macro.plmn) &&
	       parse_number(cell ? lac.chars : area, UINT16_MAX, &site->macro.lac) &&
	       (!cell || parse_number(cell, CELL_ID_MAX, &site->macro.cell));
}

#define DEGREE_SIGN "\u00b0"
#define SEPARATORS " ,;()"

static bool take_real(const char **text, double *value)
{
	const char *start = *text + strspn(*text, SEPARATORS);
	char *end;

	*value = strtod(start, &end);
	*text = end + strspn(end, " ");
	return end > start;
}

/* `sides` has the letters of the positive and the negative hemisphere. */
static bool take_degrees(const char **text, const char *sides, double most, double *value)
{
	if (!take_real(text, value))
		return false;
	if (strncmp(*text, DEGREE_SIGN, strlen(DEGREE_SIGN)) == 0)
		*text += strlen(DEGREE_SIGN) + strspn(*text + strlen(DEGREE_SIGN), " ");
	if (**text && strchr(sides, **text) && *value >= 0) {
		if (**text == sides[1])
			*value = -*value;
		++*text;
	}
	return fabs(*value) <= most;
}

static bool parse_circle(const char *text, struct site *site)
{
	*site = (struct site){.kind = SITE_CIRCLE};
	if (!take_degrees(&text, "NS", 90, &site->circle.latitude) ||
	    !take_degrees(&text, "EW", 180, &site->circle.longitude) ||
	    !take_real(&text, &site->circle.radius))
		return false;
	if (*text == 'k' || *text == 'K') {
		site->circle.radius *= 1000;
		text++;
	}
	return site->circle.radius > 0 && site->circle.radius <= EARTH_RADIUS &&
	       strcasecmp(text, "m") == 0;
}

/*
 * Reads commas as decimal marks. A radius such as 1,500m is refused, as its comma may also mark
 * thousands.
 */
static bool parse_circle_with_decimal_commas(const char *text, struct site *site)
{
	struct text dotted = text_printf("%s", text);

	for (char *c = dotted.chars; *c; c++) {
		size_t decimals = *c == ',' ? strspn(c + 1, DIGITS) : 0;

		if (decimals && (decimals != 3 || strpbrk(c + 1 + decimals, DIGITS)))
			*c = '.';
	}
	return !strchr(text, '.') && strlen(text) < sizeof(dotted.chars) &&
	       parse_circle(dotted.chars, site);
}

bool site_parse(const char *text, struct site *site)
{
	if (parse_macro(text, site) || parse_circle(text, site) ||
	    parse_circle_with_decimal_commas(text, site))
		return true;
	*site = (struct site){.kind = SITE_NETWORK};
	return ip_prefix_parse(text, &site->network);
}

struct text site_text(const struct site *site)
{
	switch (site->kind) {
	case SITE_MACRO_AREA:
		return text_printf("%s/%u", plmn_text(site->macro.plmn).chars, site->macro.lac);
	case SITE_MACRO_CELL:
		return text_printf("%s/%u/%u", plmn_text(site->macro.plmn).chars, site->macro.lac,
				   site->macro.cell);
	case SITE_CIRCLE:
		return text_printf("%.10g %.10g %.10gm", site->circle.latitude,
				   site->circle.longitude, site->circle.radius);
	default:
		return ip_prefix_text(&site->network);
	}
}

static double haversine(double degrees)
{
	return (1 - cos(degrees * M_PI / 180)) / 2;
}

bool site_encircles(const struct site *site, double latitude, double longitude)
{
	double parallels = cos(latitude * M_PI / 180) * cos(site->circle.latitude * M_PI / 180);
	double apart = haversine(latitude - site->circle.latitude) +
		       parallels * haversine(longitude - site->circle.longitude);

	return 2 * EARTH_RADIUS * asin(sqrt(fmin(apart, 1))) <= site->circle.radius;
}
