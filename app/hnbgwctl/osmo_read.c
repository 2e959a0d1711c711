/* Reads osmo-hnbgw's file, where indentation gives the nesting, and hands each line to a rule. */
#include "commands.h"
#include "osmo.h"

#include "config/text_file.h"

#include <stdarg.h>
#include <stdlib.h>

enum {
	MAX_DEPTH = 8,
	MAX_MEGABYTES = 256, /* a saved file has a line for every HNB that was ever seen */
	DEFAULT_RNC_ID = 23,
};

#define BLANKS " \t\r"

struct reader {
	struct osmo *osmo;
	unsigned number; /* of the line */
	unsigned known, unknown;
	struct {
		size_t indent;
		enum osmo_section section;
	} open[MAX_DEPTH];
	unsigned depth;
};

void osmo_warn(const struct osmo *osmo, const char *format, ...)
{
	va_list arguments;

	fprintf(stderr, "%s: warning: ", osmo->path);
	va_start(arguments, format);
	vfprintf(stderr, format, arguments);
	va_end(arguments);
	fputc('\n', stderr);
}

static bool word_matches(const char *choices, size_t len, const char *word)
{
	for (const char *end = choices + len; choices < end; choices += len + 1) {
		len = strcspn(choices, "| ");
		if (*choices == '*' || (strlen(word) == len && strncmp(choices, word, len) == 0))
			return true;
	}
	return false;
}

static bool matches(const char *pattern, char *const *words)
{
	for (size_t len; *pattern; pattern += len + !!pattern[len], words++) {
		len = strcspn(pattern, " ");
		if (strcmp(pattern, "...") == 0)
			return true;
		if (!*words || !word_matches(pattern, len, *words))
			return false;
	}
	return !*words;
}

static const struct osmo_rule *find_rule(enum osmo_section section, char *const *words)
{
	for (const struct osmo_rule *rule = osmo_rules; rule->pattern; rule++)
		if (rule->section == section && matches(rule->pattern, words))
			return rule;
	return NULL;
}

static struct osmo_line split_words(char *text)
{
	struct osmo_line line = {0};
	char *rest;

	for (unsigned i = 0; i < OSMO_MAX_WORDS; i++)
		line.words[i] = strtok_r(i ? NULL : text, BLANKS, &rest);
	return line;
}

/* Returns the section that the line opens, and why it is not carried over, if it is not. */
static enum osmo_section apply(struct reader *reader, char *const *words, const char **reason)
{
	enum osmo_section section =
		reader->depth ? reader->open[reader->depth - 1].section : OSMO_TOP;
	const struct osmo_rule *rule = find_rule(section, words);

	if (!rule) {
		reader->unknown++;
		*reason = section == OSMO_UNKNOWN ? "nor is its section" : "it has no counterpart";
		return OSMO_UNKNOWN;
	}
	reader->known++;
	*reason = rule->apply ? rule->apply(reader->osmo, words) : rule->reason;
	return *reason && rule->apply ? OSMO_UNKNOWN : rule->opens;
}

static void read_line(struct reader *reader, char *text)
{
	size_t indent = strspn(text, BLANKS);
	struct identity_text quoted = hnb_identity_text(
		(struct bytes){(const uint8_t *)text + indent, strcspn(text + indent, "\r")});
	struct osmo_line line = split_words(text);
	const char *reason;

	if (!line.words[0] || strchr("!#", line.words[0][0]) || matches("exit|end", line.words))
		return;
	while (reader->depth == MAX_DEPTH ||
	       (reader->depth && reader->open[reader->depth - 1].indent >= indent))
		reader->depth--;

	enum osmo_section opened = apply(reader, line.words, &reason);
	reader->open[reader->depth].indent = indent;
	reader->open[reader->depth++].section = opened;
	if (reason)
		fprintf(stderr, "%s:%u: warning: '%s' is not carried over: %s\n",
			reader->osmo->path, reader->number, quoted.chars, reason);
}

static bool read_file(struct osmo *osmo, struct failure *failure)
{
	struct reader reader = {osmo};
	struct text_file file;

	if (!text_file_read(osmo->path, (struct file_limits){MAX_MEGABYTES}, &file, failure))
		return false;

	bool is_text = strlen(file.chars) == file.len;
	for (char *rest = file.chars; is_text && rest;) {
		reader.number++;
		read_line(&reader, strsep(&rest, "\n"));
	}
	free(file.chars);
	return (is_text && (reader.known || !reader.unknown)) ||
	       fail(failure, "%s: this is not an osmo-hnbgw configuration", osmo->path);
}

/* The result is printed even if it does not load, since it can then be mended. */
static bool print_and_check(struct osmo *osmo, struct failure *failure)
{
	char *yaml = NULL;
	size_t len = 0;
	FILE *out = open_memstream(&yaml, &len);

	if (!out)
		return fail(failure, "out of memory");
	osmo_write_yaml(osmo, out);
	fclose(out);
	fputs(yaml, stdout);

	struct config *config =
		config_parse("result", (struct bytes){(uint8_t *)yaml, len}, failure);
	bool loads = config;
	free(config);
	free(yaml);
	return loads;
}

int run_import_osmo(const struct options *options)
{
	struct failure failure;

	if (!options->words[1] || options->words[2] || options->json)
		return usage_error("import-osmo takes one file");

	struct osmo *osmo = must_calloc(1, sizeof(*osmo));
	osmo->path = options->words[1];
	osmo->rnc_id = DEFAULT_RNC_ID;
	bool good = read_file(osmo, &failure) && print_and_check(osmo, &failure);
	if (!good)
		fprintf(stderr, "hnbgwctl: %s\n", failure.message);
	free(osmo);
	return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
