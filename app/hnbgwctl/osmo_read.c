/*
 * Reads osmo-hnbgw's configuration, and hands each line to a rule. In a saved file, indentation
 * gives the nesting. Text without any is read as the console would: a command belongs to the
 * innermost open section that knows it.
 */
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

#define AMBIGUOUS "?"
#define BLANKS " \t\r"

struct reader {
	struct osmo *osmo;
	unsigned number; /* of the line */
	unsigned known, unknown;
	bool is_indented;
	struct {
		size_t indent;
		enum osmo_section section;
	} open[MAX_DEPTH];
	unsigned depth;
};

void osmo_warn(const struct osmo *osmo, const char *format, ...)
{
	char message[512], printable[sizeof(message)];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	copy_printable(printable, sizeof(printable), message);
	fprintf(stderr, "%s: warning: %s\n", osmo->path, printable);
}

/*
 * Whether the word is one of the choices. If `spelled` is not NULL, the word may also abbreviate a
 * choice, which is then stored there in full, or as AMBIGUOUS if it abbreviates several.
 */
static bool word_matches(const char *choices, const char *word, struct text *spelled)
{
	unsigned begun = 0;

	for (size_t len;; choices += len + 1) {
		len = strcspn(choices, "| ");
		if (*choices == '*' || (strlen(word) == len && strncmp(choices, word, len) == 0))
			return true;
		if (spelled && strlen(word) <= len && strncasecmp(choices, word, strlen(word)) == 0)
			*spelled = begun++ ? text_printf(AMBIGUOUS)
					   : text_printf("%.*s", (int)len, choices);
		if (choices[len] != '|')
			return begun;
	}
}

/* If `spelled` is not NULL, words may be abbreviated, and their full forms are stored there. */
static bool matches(const char *pattern, char *const *words, struct text *spelled)
{
	unsigned i = 0;

	for (size_t len; *pattern; pattern += len + !!pattern[len], i++) {
		len = strcspn(pattern, " ");
		if (strcmp(pattern, "...") == 0)
			return true;
		if (!words[i] || !word_matches(pattern, words[i], spelled ? &spelled[i] : NULL))
			return false;
	}
	return !words[i];
}

static bool takes_anything(const struct osmo_rule *rule)
{
	return strcmp(rule->pattern, "...") == 0;
}

static const struct osmo_rule *find_exact_rule(enum osmo_section section, char *const *words)
{
	for (const struct osmo_rule *rule = osmo_rules; rule->pattern; rule++)
		if (rule->section == section && matches(rule->pattern, words, NULL))
			return rule;
	return NULL;
}

/*
 * Expands a line's abbreviated keywords as Osmocom's console does: a whole keyword wins over an
 * abbreviation, and an ambiguous abbreviation is refused.
 */
static bool spell_out(enum osmo_section section, struct osmo_line *line)
{
	struct text best[OSMO_MAX_WORDS];
	bool found = false, is_ambiguous = false;

	for (const struct osmo_rule *rule = osmo_rules; rule->pattern; rule++) {
		struct text spelled[OSMO_MAX_WORDS] = {0};

		if (rule->section != section || takes_anything(rule) ||
		    !matches(rule->pattern, line->words, spelled))
			continue;
		if (!found || (best[0].chars[0] && !spelled[0].chars[0])) {
			memcpy(best, spelled, sizeof(best));
			found = true;
			is_ambiguous = false;
		} else if (best[0].chars[0]) {
			is_ambiguous |= strcmp(spelled[0].chars, best[0].chars) != 0;
		}
	}
	for (unsigned i = 0; found && line->words[i]; i++)
		is_ambiguous |= strcmp(best[i].chars, AMBIGUOUS) == 0;
	for (unsigned i = 0; found && !is_ambiguous && line->words[i]; i++) {
		if (best[i].chars[0]) {
			line->spelled[i] = best[i];
			line->words[i] = line->spelled[i].chars;
		}
	}
	return found && !is_ambiguous;
}

static enum osmo_section section_at(const struct reader *reader, unsigned depth)
{
	return depth ? reader->open[depth - 1].section : OSMO_TOP;
}

/*
 * Finds a line's rule in the innermost section that has one, and closes the sections inside that
 * one. Abbreviations are tried only if no section knows the line as it is written.
 */
static const struct osmo_rule *find_rule(struct reader *reader, struct osmo_line *line)
{
	unsigned levels = reader->is_indented ? 1 : reader->depth + 1;

	for (int abbreviated = 0; abbreviated <= 1; abbreviated++) {
		for (unsigned up = 0; up < levels; up++) {
			enum osmo_section section = section_at(reader, reader->depth - up);
			const struct osmo_rule *rule =
				!abbreviated || spell_out(section, line)
					? find_exact_rule(section, line->words)
					: NULL;

			if (rule && !takes_anything(rule)) {
				reader->depth -= up;
				return rule;
			}
		}
	}
	return find_exact_rule(section_at(reader, reader->depth), line->words);
}

static struct osmo_line split_words(char *text)
{
	struct osmo_line line = {0};
	char *rest;

	for (unsigned i = 0; i < OSMO_MAX_WORDS; i++)
		line.words[i] = strtok_r(i ? NULL : text, BLANKS, &rest);
	return line;
}

/* Returns the section that the line opens. Sets `reason` if the line cannot be imported. */
static enum osmo_section apply(struct reader *reader, struct osmo_line *line, const char **reason)
{
	const struct osmo_rule *rule = find_rule(reader, line);

	if (!rule) {
		reader->unknown++;
		*reason = section_at(reader, reader->depth) == OSMO_UNKNOWN
				  ? "nor is its section"
				  : "it has no counterpart";
		return OSMO_UNKNOWN;
	}
	reader->known++;
	*reason = rule->apply ? rule->apply(reader->osmo, line->words) : rule->reason;
	return *reason && rule->apply ? OSMO_UNKNOWN : rule->opens;
}

/* Handles the console's own lines: commands that only change the section, and its heading. */
static bool take_console_line(struct reader *reader, char *const *words)
{
	struct text spelled[OSMO_MAX_WORDS];

	if (matches("exit|quit", words, NULL))
		reader->depth -= !reader->is_indented && reader->depth;
	else if (matches("end", words, NULL))
		reader->depth *= reader->is_indented;
	else
		return matches("enable", words, spelled) ||
		       matches("configure terminal", words, spelled) ||
		       matches("Current configuration:", words, NULL);
	return true;
}

static void read_line(struct reader *reader, char *text)
{
	size_t indent = strspn(text, BLANKS);
	struct identity_text quoted = hnb_identity_text(
		(struct bytes){(const uint8_t *)text + indent, strcspn(text + indent, "\r")});
	struct osmo_line line = split_words(text);
	const char *reason;

	if (!line.words[0] || strchr("!#", line.words[0][0]) ||
	    take_console_line(reader, line.words))
		return;
	while (reader->depth == MAX_DEPTH || (reader->is_indented && reader->depth &&
					      reader->open[reader->depth - 1].indent >= indent))
		reader->depth--;

	enum osmo_section opened = apply(reader, &line, &reason);
	if (reader->is_indented || opened != OSMO_UNKNOWN) {
		reader->open[reader->depth].indent = indent;
		reader->open[reader->depth++].section = opened;
	}
	if (reason)
		fprintf(stderr, "%s:%u: warning: '%s' is not carried over: %s\n",
			reader->osmo->path, reader->number, quoted.chars, reason);
}

static bool has_indentation(const char *text)
{
	while ((text = strchr(text, '\n'))) {
		size_t indent = strspn(++text, BLANKS);

		if (indent && !strchr("!#\n", text[indent]))
			return true;
	}
	return false;
}

/* A CR by itself ends a line too. Otherwise the whole file could pass for one comment. */
static void end_lines_with_lf(char *text)
{
	for (size_t run; (text = strchr(text, '\r')); text += run) {
		run = strspn(text, "\r");
		if (text[run] != '\n')
			memset(text, '\n', run);
	}
}

static bool read_file(struct osmo *osmo, struct failure *failure)
{
	struct reader reader = {osmo};
	struct text_file file;

	if (!text_file_read(osmo->path, (struct file_limits){MAX_MEGABYTES}, &file, failure))
		return false;

	bool is_text = strlen(file.chars) == file.len;
	end_lines_with_lf(file.chars);
	reader.is_indented = has_indentation(file.chars);
	for (char *rest = file.chars; is_text && rest;) {
		reader.number++;
		read_line(&reader, strsep(&rest, "\n"));
	}
	free(file.chars);
	return (is_text && (reader.known || !reader.unknown)) ||
	       fail(failure, "%s: this is not an osmo-hnbgw configuration", osmo->path);
}

/* The result is printed even if it does not load, so that the operator can correct it. */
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
