/* The types of values: how each is read, written and described. */
#include "config/setting.h"

#include "base/parse.h"

#include <sched.h>

static bool within(const struct setting *setting, uint32_t value)
{
	return value >= setting->min && value <= setting->max;
}

static uint32_t number_at(const void *field)
{
	return *(const uint32_t *)field;
}

static bool parse_ranged(const struct setting *setting, const char *text, void *field)
{
	return parse_written_number(text, UINT32_MAX, field) && within(setting, number_at(field));
}

static void print_number(const struct setting *setting, const void *field, FILE *out)
{
	fprintf(out, "%u", number_at(field));
}

const struct value_type number_value = {"a number", parse_ranged, print_number};

static bool parse_optional(const struct setting *setting, const char *text, void *field)
{
	struct optional_number *number = field;

	number->is_given = true;
	return parse_ranged(setting, text, &number->value);
}

static void print_optional(const struct setting *setting, const void *field, FILE *out)
{
	print_number(setting, &((const struct optional_number *)field)->value, out);
}

const struct value_type optional_number_value = {"a number", parse_optional, print_optional};

static bool parse_time(const struct setting *setting, const char *text, void *field)
{
	return parse_duration(text, field) && within(setting, number_at(field));
}

static void print_time(const struct setting *setting, const void *field, FILE *out)
{
	fputs(duration_text(number_at(field)).chars, out);
}

const struct value_type duration_value = {"a time with its unit", parse_time, print_time};

static bool parse_flag(const struct setting *setting, const char *text, void *field)
{
	static const char *const words[] = {"false", "true", "no", "yes",      "off",	  "on", "n",
					    "y",     "0",    "1",  "disabled", "enabled", NULL};
	uint32_t index;
	bool found = parse_word(words, text, &index);

	*(bool *)field = index % 2;
	return found;
}

static void print_flag(const struct setting *setting, const void *field, FILE *out)
{
	fputs(*(const bool *)field ? "true" : "false", out);
}

const struct value_type flag_value = {"true or false", parse_flag, print_flag};

static bool parse_choice(const struct setting *setting, const char *text, void *field)
{
	return parse_word_or_synonym(setting->choices, text, field);
}

static void print_choice(const struct setting *setting, const void *field, FILE *out)
{
	fputs(setting->choices[number_at(field)], out);
}

const struct value_type choice_value = {"one of", parse_choice, print_choice};

static bool parse_string(const struct setting *setting, const char *text, void *field)
{
	for (const char *c = text; *c; c++)
		if ((unsigned char)*c < ' ')
			return false;
	return *text && (size_t)snprintf(field, setting->size, "%s", text) < setting->size;
}

static void print_string(const struct setting *setting, const void *field, FILE *out)
{
	fputc('"', out);
	for (const char *c = field; *c;) {
		uint32_t character;
		int len = (int)utf8_decode(c, &character);

		/* YAML forbids U+FFFE and U+FFFF unless they are escaped. */
		if (len && (!is_printable(character) || (character | 1) == 0xffff))
			fprintf(out, "\\u%04x", character);
		else
			fprintf(out, "%s%.*s", *c == '"' || *c == '\\' ? "\\" : "", MAX(len, 1), c);
		c += MAX(len, 1);
	}
	fputc('"', out);
}

const struct value_type string_value = {"a line of text", parse_string, print_string};
const struct value_type path_value = {"a path", parse_string, print_string};

static bool parse_digits(const struct setting *setting, const char *text, void *field)
{
	text += *text == '+';
	return all_digits(text) && strlen(text) <= 15 && parse_string(setting, text, field);
}

const struct value_type digits_value = {"up to 15 digits", parse_digits, print_string};

static bool parse_cpu(const struct setting *setting, const char *text, void *field)
{
	*(uint32_t *)field = CPU_ANY;
	return strcasecmp(text, "any") == 0 || parse_number(text, CPU_SETSIZE - 1, field);
}

static void print_cpu(const struct setting *setting, const void *field, FILE *out)
{
	if (number_at(field) == CPU_ANY)
		fputs("any", out);
	else
		print_number(setting, field, out);
}

const struct value_type cpu_value = {"a CPU number or any", parse_cpu, print_cpu};

static bool parse_range(const struct setting *setting, const char *text, void *field)
{
	static const char *const dashes[] = {"-", "..", "\u2013"};
	struct range *range = field;
	const char *last = text;
	size_t len = strlen(text);

	for (size_t i = 0; last == text && i < ARRAY_SIZE(dashes); i++) {
		const char *dash = strstr(text, dashes[i]);

		if (dash) {
			len = dash - text;
			last = dash + strlen(dashes[i]);
		}
	}
	while (len && text[len - 1] == ' ')
		len--;
	return len < sizeof(struct text) &&
	       parse_ranged(setting, text_printf("%.*s", (int)len, text).chars, &range->first) &&
	       parse_ranged(setting, last + strspn(last, " "), &range->last) &&
	       range->first <= range->last;
}

bool cpus_append(const struct setting *setting, const char *text, uint32_t *cpus, uint32_t *count)
{
	static const struct setting any_cpu = {.max = CPU_SETSIZE - 1};

	for (const char *rest; text; text = rest ? rest + strspn(rest, " ") : NULL) {
		struct range range = {CPU_ANY, CPU_ANY};
		struct text head;

		rest = split_at(text, ',', &head);

		const char *item = rest ? head.chars : text;
		if (strcasecmp(item, "any") != 0 && !parse_range(&any_cpu, item, &range))
			return false;
		for (uint32_t i = 0; i <= range.last - range.first; i++, ++*count)
			if (*count < setting->max_items)
				cpus[*count] = range.first + i;
	}
	return true;
}

static void print_range(const struct setting *setting, const void *field, FILE *out)
{
	const struct range *range = field;

	fprintf(out, "%u-%u", range->first, range->last);
}

const struct value_type range_value = {"a number or a range FIRST-LAST", parse_range, print_range};

static bool parse_plmn(const struct setting *setting, const char *text, void *field)
{
	struct text dashed = text_printf("%s", text);

	if (strlen(text) > 3 && strchr(" /", text[3]))
		dashed.chars[3] = '-';
	return plmn_parse(dashed.chars, field);
}

static void print_plmn(const struct setting *setting, const void *field, FILE *out)
{
	fputs(plmn_text(number_at(field)).chars, out);
}

const struct value_type plmn_value = {"MCC-MNC, such as 001-01", parse_plmn, print_plmn};

static bool parse_point_code(const struct setting *setting, const char *text, void *field)
{
	struct text dotted = text_printf("%s", text);

	/* Q.708 writes the three parts with dashes. */
	for (char *dash; (dash = strchr(dotted.chars, '-'));)
		*dash = '.';
	return strlen(text) < sizeof(dotted.chars) && point_code_parse(dotted.chars, field);
}

static void print_point_code(const struct setting *setting, const void *field, FILE *out)
{
	fputs(point_code_text(number_at(field)).chars, out);
}

const struct value_type point_code_value = {"a point code, up to 7.255.7 or 16383",
					    parse_point_code, print_point_code};

/* A router may be written with its zone (RFC 4007 11), which can only mean the port's own link. */
static bool parse_address(const struct setting *setting, const char *text, void *field)
{
	struct text head;
	const char *zone = split_at(text, '%', &head);

	if (zone)
		return *zone && ip_parse(head.chars, field) &&
		       ip_is_link_local(*(struct ip_address *)field);
	return ip_parse(text, field) && ip_is_unicast(*(struct ip_address *)field);
}

/* Without quotes, YAML would give a meaning to the colons and brackets of an IPv6 address. */
static void print_ip_text(struct text text, FILE *out)
{
	bool is_ipv6 = strchr(text.chars, ':') != strrchr(text.chars, ':');

	fprintf(out, is_ipv6 ? "\"%s\"" : "%s", text.chars);
}

static void print_address(const struct setting *setting, const void *field, FILE *out)
{
	print_ip_text(ip_text(*(const struct ip_address *)field), out);
}

const struct value_type address_value = {"a host's IP address", parse_address, print_address};

static bool parse_prefix(const struct setting *setting, const char *text, void *field)
{
	return ip_prefix_parse(text, field);
}

static void print_prefix(const struct setting *setting, const void *field, FILE *out)
{
	print_ip_text(ip_prefix_text(field), out);
}

const struct value_type prefix_value = {
	"an IP address and prefix length, such as 192.0.2.1/24 or 2001:db8::1/64", parse_prefix,
	print_prefix};

static bool parse_site(const struct setting *setting, const char *text, void *field)
{
	return site_parse(text, field);
}

static void print_site(const struct setting *setting, const void *field, FILE *out)
{
	print_ip_text(site_text(field), out);
}

const struct value_type site_value = {SITE_FORMS, parse_site, print_site};

static bool parse_endpoint(const struct setting *setting, const char *text, void *field)
{
	return ip_endpoint_parse(text, field);
}

static void print_endpoint(const struct setting *setting, const void *field, FILE *out)
{
	print_ip_text(ip_endpoint_text(field), out);
}

const struct value_type endpoint_value = {"ADDRESS:PORT, such as 127.0.0.1:9169 or [::1]:9169",
					  parse_endpoint, print_endpoint};

static const char *const routing_context_words[] = {"dynamic", "none", NULL};

static bool parse_routing_context(const struct setting *setting, const char *text, void *field)
{
	struct routing_context *context = field;

	if (parse_word_or_synonym(routing_context_words, text, &context->mode))
		return true;
	context->mode = ROUTING_CONTEXT_STATIC;
	return parse_written_number(text, UINT32_MAX, &context->value);
}

static void print_routing_context(const struct setting *setting, const void *field, FILE *out)
{
	const struct routing_context *context = field;

	if (context->mode == ROUTING_CONTEXT_STATIC)
		print_number(setting, &context->value, out);
	else
		fputs(routing_context_words[context->mode], out);
}

const struct value_type routing_context_value = {"a number, dynamic or none", parse_routing_context,
						 print_routing_context};

struct expectation setting_expects(const struct setting *setting)
{
	struct expectation text = {""};
	FILE *out = fmemopen(text.chars, sizeof(text.chars) - 1, "w");

	if (!out)
		return text;
	fputs(setting->type->expects, out);
	for (size_t i = 0; setting->choices && setting->choices[i]; i++)
		fprintf(out, "%s %s", i ? "," : "", setting->choices[i]);
	if (setting->type == &duration_value)
		fprintf(out, ", from %s to %s", duration_text(setting->min).chars,
			duration_text(setting->max).chars);
	else if (setting->max)
		fprintf(out, " from %u to %u", setting->min, setting->max);
	fclose(out);
	return text;
}
