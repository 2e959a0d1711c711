/* Writes the schema out: with a configuration's values as YAML, or alone as the reference. */
#include "config/setting.h"

static bool is_zero(const char *field, size_t size)
{
	return field[0] == 0 && memcmp(field, field + 1, size - 1) == 0;
}

static uint32_t item_count(const struct setting *setting, const char *base)
{
	if (setting->max_items)
		return *(const uint32_t *)(const void *)(base + setting->count_offset);
	return setting->required || setting->fallback ||
	       !is_zero(base + setting->offset, setting->size);
}

static void print_values(const struct setting *setting, const char *field, uint32_t count,
			 FILE *out)
{
	bool as_list = setting->max_items && !(setting->usually_one && count == 1);

	fputs(as_list ? " [" : " ", out);
	for (uint32_t i = 0; i < count; i++) {
		fputs(i ? ", " : "", out);
		setting->type->print(setting, field + i * setting->size, out);
	}
	fputs(as_list ? "]\n" : "\n", out);
}

static void print_section(const struct setting *table, const char *base, int indent, bool in_list,
			  FILE *out)
{
	for (const struct setting *setting = table; setting->key; setting++) {
		uint32_t count = item_count(setting, base);
		const char *field = base + setting->offset;
		bool list = setting->max_items;

		if (!count && (!setting->children || setting->omissible || list))
			continue;
		fprintf(out, "%*s%s:", indent, in_list ? "- " : "", setting->key);
		in_list = false;
		if (!setting->children) {
			print_values(setting, field, count, out);
			continue;
		}
		fputc('\n', out);
		for (uint32_t i = 0; i < MAX(count, 1); i++)
			print_section(setting->children, field + i * setting->size,
				      indent + (list ? 4 : 2), list, out);
	}
}

void config_print(const struct config *config, FILE *out)
{
	print_section(config_schema, (const char *)config, 0, false, out);
}

static void print_row(const struct setting *setting, const char *key, enum effect effect, FILE *out)
{
	static const char *const restarts[] = {"", "yes", "to raise it"};

	fprintf(out, "| `%s` | ", key);
	if (setting->max_items)
		fprintf(out, "up to %u%s", setting->max_items,
			setting->children ? " sections" : " of: ");
	if (!setting->children)
		fputs(setting_expects(setting).chars, out);
	if (setting->fallback)
		fprintf(out, " | `%s`", setting->fallback);
	else
		fprintf(out, " | %s", setting->required ? "required" : "");
	fprintf(out, " | %s | %s |\n", restarts[effect], setting->help);
}

/* A section with the same keys as the one before it gets a single row, without its keys. */
static void print_rows(const struct setting *table, const char *prefix, enum effect inherited,
		       FILE *out)
{
	for (const struct setting *setting = table; setting->key; setting++) {
		struct text key = text_printf("%s%s", prefix, setting->key);
		enum effect effect = MAX(inherited, setting->effect);

		if (setting->help)
			print_row(setting, key.chars, effect, out);
		if (setting->children &&
		    (setting == table || setting[-1].children != setting->children))
			print_rows(setting->children,
				   text_printf("%s%s.", key.chars, setting->max_items ? "[]" : "")
					   .chars,
				   effect, out);
	}
}

void config_print_reference(FILE *out)
{
	fputs("| Key | Value | Default | Restart | Meaning |\n|---|---|---|---|---|\n", out);
	print_rows(config_schema, "", BY_RELOAD, out);
}
