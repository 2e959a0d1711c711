/* Walks a YAML document along the schema, filling in the struct. */
#include "config/setting.h"

#include "base/parse.h"
#include "config/text_file.h"

#include <libgen.h>
#include <stdarg.h>
#include <stdlib.h>
#include <yaml.h>

enum {
	MAX_MERGED = 32
};

/* A mapping and those that its merge keys (<<) bring in. An earlier one overrides a later one. */
struct section {
	const yaml_node_t *mappings[MAX_MERGED];
	unsigned count;
};

struct walk {
	struct loader *loader;
	yaml_document_t *document;
};

/* A place in the document: a node, which is NULL for what the file leaves out, and its full key. */
struct place {
	yaml_node_t *node;
	yaml_mark_t mark;
	struct text key;
};

static bool vreject(struct loader *loader, const struct origin *at, const char *format,
		    va_list arguments)
{
	char cause[sizeof(loader->failure->message)];

	vsnprintf(cause, sizeof(cause), format, arguments);
	return fail(loader->failure, "%s:%zu:%zu: %s%s%s", loader->path, at->line + 1,
		    at->column + 1, at->key.chars, at->key.chars[0] ? ": " : "", cause);
}

static PRINTF_LIKE(3) bool reject(struct loader *loader, const struct place *place,
				  const char *format, ...)
{
	struct origin at = {
		.line = place->mark.line, .column = place->mark.column, .key = place->key};
	va_list arguments;

	va_start(arguments, format);
	vreject(loader, &at, format, arguments);
	va_end(arguments);
	return false;
}

bool loader_reject(struct loader *loader, const void *field, const char *format, ...)
{
	struct origin best = {.size = SIZE_MAX};
	va_list arguments;

	for (size_t i = 0; i < loader->origin_count; i++) {
		const struct origin *origin = &loader->origins[i];

		if ((uintptr_t)field - (uintptr_t)origin->field < origin->size &&
		    origin->size <= best.size)
			best = *origin;
	}
	va_start(arguments, format);
	vreject(loader, &best, format, arguments);
	va_end(arguments);
	return false;
}

static void note_origin(struct loader *loader, const struct place *place, const void *field,
			size_t size)
{
	loader->origins =
		must_realloc(loader->origins, (loader->origin_count + 1) * sizeof(struct origin));
	loader->origins[loader->origin_count++] =
		(struct origin){field, size, place->mark.line, place->mark.column, place->key};
}

static yaml_node_t *node_at(const struct walk *walk, int index)
{
	return yaml_document_get_node(walk->document, index);
}

static const char *scalar_of(const yaml_node_t *node)
{
	return node->type == YAML_SCALAR_NODE ? (const char *)node->data.scalar.value : NULL;
}

static bool is_null(const yaml_node_t *node)
{
	const char *text = scalar_of(node);

	return text && node->data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
	       (!*text || strcmp(text, "~") == 0 || strcmp(text, "null") == 0);
}

/* Relative paths start at the directory of the file. */
static bool make_absolute(const struct loader *loader, char *path, size_t size)
{
	char file[PATH_MAX], directory[PATH_MAX], relative[PATH_MAX];

	if (path[0] == '/')
		return true;
	snprintf(file, sizeof(file), "%s", loader->path);
	snprintf(relative, sizeof(relative), "%s", path);
	return realpath(dirname(file), directory) &&
	       (size_t)snprintf(path, size, "%s/%s", directory, relative) < size;
}

static bool reject_value(struct walk *walk, const struct setting *setting,
			 const struct place *place)
{
	const char *text = scalar_of(place->node);

	if (text)
		return reject(walk->loader, place, "expected %s, not '%.80s'",
			      setting_expects(setting).chars, text);
	return reject(walk->loader, place, "expected %s, not a %s", setting_expects(setting).chars,
		      place->node->type == YAML_MAPPING_NODE ? "section" : "list");
}

/* NULL unless the node is a scalar without a NUL in it. */
static const char *text_of(const yaml_node_t *node)
{
	const char *text = scalar_of(node);

	return text && strlen(text) == node->data.scalar.length ? text : NULL;
}

static bool load_value(struct walk *walk, const struct setting *setting, const struct place *place,
		       void *field)
{
	const char *text = text_of(place->node);

	if (!text || !setting->type->parse(setting, text, field) ||
	    (setting->type == &path_value && !make_absolute(walk->loader, field, setting->size)))
		return reject_value(walk, setting, place);
	return true;
}

static bool load_section(struct walk *walk, const struct setting *table, const struct place *place,
			 char *base);

static bool load_item(struct walk *walk, const struct setting *setting, const struct place *place,
		      char *field)
{
	note_origin(walk->loader, place, field, setting->size);
	return setting->children ? load_section(walk, setting->children, place, field)
				 : load_value(walk, setting, place, field);
}

/* One item of a list of CPUs may stand for several entries. */
static bool append_item(struct walk *walk, const struct setting *setting, const struct place *place,
			char *items, uint32_t *count)
{
	char *field = items + *count * setting->size;

	if (setting->type != &cpu_value) {
		++*count;
		return load_item(walk, setting, place, field);
	}
	note_origin(walk->loader, place, field, setting->size);
	return (text_of(place->node) &&
		cpus_append(setting, text_of(place->node), (uint32_t *)(void *)items, count)) ||
	       reject_value(walk, setting, place);
}

static bool load_list(struct walk *walk, const struct setting *setting, const struct place *place,
		      char *base)
{
	uint32_t *count = (uint32_t *)(void *)(base + setting->count_offset);
	const yaml_node_t *list = place->node;
	bool is_sequence = list->type == YAML_SEQUENCE_NODE;
	uint32_t left =
		is_sequence ? list->data.sequence.items.top - list->data.sequence.items.start : 1;

	if (!left && (setting->required || setting->fallback))
		return reject(walk->loader, place, "needs at least one entry");
	for (uint32_t i = 0; left && *count + left <= setting->max_items; i++, left--) {
		struct place item = *place;

		if (is_sequence) {
			item.node = node_at(walk, list->data.sequence.items.start[i]);
			item.mark = item.node->start_mark;
		}
		if (is_sequence && setting->children)
			item.key = text_printf("%s[%u]", place->key.chars, i);
		if (!append_item(walk, setting, &item, base + setting->offset, count))
			return false;
	}
	return *count + left <= setting->max_items ||
	       reject(walk->loader, place, "has %u entries; the most is %u", *count + left,
		      setting->max_items);
}

static bool load_absent(struct walk *walk, const struct setting *setting, const struct place *place,
			char *base)
{
	if (setting->required)
		return reject(walk->loader, place, "is required (%s)", setting->help);
	if (setting->children && !setting->omissible && !setting->max_items)
		return load_section(walk, setting->children, place, base + setting->offset);
	if (!setting->fallback)
		return true;
	if (setting->max_items)
		*(uint32_t *)(void *)(base + setting->count_offset) = 1;
	return setting->type->parse(setting, setting->fallback, base + setting->offset);
}

static struct text full_key(const struct place *section, const char *key)
{
	return text_printf("%s%s%s", section->key.chars, section->key.chars[0] ? "." : "", key);
}

static const struct setting *nearest_setting(const struct setting *table, const char *key)
{
	const struct setting *nearest = table;

	for (; table->key; table++) {
		if (strcmp(key, table->key) == 0)
			return table;
		if (edit_distance(key, table->key) < edit_distance(key, nearest->key))
			nearest = table;
	}
	return nearest;
}

static struct text key_of(const struct walk *walk, const yaml_node_pair_t *pair)
{
	const char *key = scalar_of(node_at(walk, pair->key));

	return text_printf("%.63s", key ? key : "?");
}

/* The first pair of a mapping that has this key, or NULL. */
static yaml_node_pair_t *find_pair(struct walk *walk, const yaml_node_t *mapping, const char *key)
{
	for (yaml_node_pair_t *pair = mapping->data.mapping.pairs.start;
	     pair < mapping->data.mapping.pairs.top; pair++)
		if (strcmp(key_of(walk, pair).chars, key) == 0)
			return pair;
	return NULL;
}

static bool check_keys(struct walk *walk, const struct setting *table, const struct place *place)
{
	const yaml_node_t *mapping = place->node;

	for (yaml_node_pair_t *pair = mapping->data.mapping.pairs.start;
	     pair < mapping->data.mapping.pairs.top; pair++) {
		yaml_node_t *node = node_at(walk, pair->key);
		struct text key = key_of(walk, pair);
		struct place at = {node, node->start_mark, full_key(place, key.chars)};

		/* By a common convention, top-level x- keys only hold anchors for use elsewhere. */
		if (table == config_schema && strncmp(key.chars, "x-", 2) == 0)
			continue;

		const char *nearest = nearest_setting(table, key.chars)->key;
		if (strcmp(key.chars, nearest) != 0 && strcmp(key.chars, "<<") != 0)
			return reject(walk->loader, &at, "unknown key; did you mean '%s'?",
				      nearest);
		if (find_pair(walk, mapping, key.chars) != pair)
			return reject(walk->loader, &at, "is given twice");
	}
	return true;
}

/* Adds a mapping to the section, and after it those that it merges. */
static bool gather(struct walk *walk, const struct setting *table, const struct place *place,
		   struct section *section)
{
	if (place->node->type != YAML_MAPPING_NODE)
		return reject(walk->loader, place, "expected a section with keys such as '%s'",
			      table->key);
	if (section->count == MAX_MERGED)
		return reject(walk->loader, place, "merges itself, or more than %d sections",
			      MAX_MERGED - 1);
	section->mappings[section->count++] = place->node;
	if (!check_keys(walk, table, place))
		return false;

	yaml_node_pair_t *merge = find_pair(walk, place->node, "<<");
	if (!merge)
		return true;

	yaml_node_t *merged = node_at(walk, merge->value);
	bool is_list = merged->type == YAML_SEQUENCE_NODE;
	const int *end = is_list ? merged->data.sequence.items.top : &merge->value + 1;
	for (const int *item = is_list ? merged->data.sequence.items.start : &merge->value;
	     item < end; item++) {
		yaml_node_t *node = node_at(walk, *item);

		if (!gather(walk, table, &(struct place){node, node->start_mark, place->key},
			    section))
			return false;
	}
	return true;
}

static bool load_section(struct walk *walk, const struct setting *table, const struct place *place,
			 char *base)
{
	struct section section = {0};

	if (place->node && !gather(walk, table, place, &section))
		return false;
	for (const struct setting *setting = table; setting->key; setting++) {
		yaml_node_pair_t *pair = NULL;
		struct place child = {NULL, place->mark, full_key(place, setting->key)};
		bool loaded;

		for (unsigned i = 0; !pair && i < section.count; i++)
			pair = find_pair(walk, section.mappings[i], setting->key);
		if (pair) {
			child.node = node_at(walk, pair->value);
			child.mark = child.node->start_mark;
			if (is_null(child.node))
				child.node = NULL;
		}
		if (!child.node)
			loaded = load_absent(walk, setting, &child, base);
		else if (setting->max_items)
			loaded = load_list(walk, setting, &child, base);
		else
			loaded = load_item(walk, setting, &child, base + setting->offset);
		if (!loaded)
			return false;
	}
	return true;
}

/* YAML stumbles over a colon at the start of a list's item, and over one after a list. */
static bool has_bare_ipv6_address(struct bytes line)
{
	bool is_quoted = false;

	for (size_t i = 0; i + 2 < line.len && line.data[i] != '#'; i++) {
		const uint8_t *at = line.data + i;

		is_quoted ^= *at == '"' || *at == '\'';
		if (!is_quoted && at[1] == ':' &&
		    (*at == ']' || (at[2] == ':' && strchr("[, ", *at))))
			return true;
	}
	return false;
}

/*
 * Explains a syntax error whose cause is invisible in an editor, comes from pasting, or lies in an
 * IPv6 address. Returns NULL for any other.
 */
static const char *explain_syntax_error(struct bytes yaml, size_t number)
{
	struct bytes line = text_line(yaml, number);
	struct bytes previous = text_line(yaml, number ? number - 1 : 0);

	while (line.len && *line.data == ' ')
		line = bytes_from(line, 1);
	if (line.len && *line.data == '\t')
		return "a tab indents this line; YAML needs spaces";
	if (line.len && *line.data == '`')
		return "this code fence is not YAML; remove the line";
	if (memmem(line.data, line.len, NO_BREAK_SPACE, 2) ||
	    memmem(previous.data, previous.len, NO_BREAK_SPACE, 2))
		return "this line or the one before has a no-break space; YAML needs plain ones";
	if (has_bare_ipv6_address(line))
		return "YAML needs quotes round this IPv6 address, as in \"[::1]:9169\" or "
		       "\"::/0\"";
	return NULL;
}

static bool reject_syntax(struct loader *loader, const yaml_parser_t *parser, struct bytes yaml)
{
	struct place place = {.mark = parser->problem_mark};
	const char *problem = parser->problem ? parser->problem : "cannot be read";
	struct text_position position;

	if (parser->error == YAML_READER_ERROR) {
		position = text_position_of(yaml, parser->problem_offset);
		place.mark = (yaml_mark_t){.line = position.line, .column = position.column};
	}

	const char *explanation = explain_syntax_error(yaml, place.mark.line);
	if (explanation)
		return reject(loader, &place, "%s", explanation);
	return reject(loader, &place, "%s%s%s", problem, parser->context ? " " : "",
		      parser->context ? parser->context : "");
}

static bool load_document(struct loader *loader, yaml_document_t *document, bool first,
			  struct config *config)
{
	yaml_node_t *root = yaml_document_get_root_node(document);
	struct walk walk = {loader, document};
	struct place place = {0};

	if (root && !is_null(root))
		place = (struct place){.node = root, .mark = root->start_mark};
	if (first)
		return load_section(&walk, config_schema, &place, (char *)config);
	return !place.node ||
	       reject(loader, &place, "a second document begins here; remove the '---' before it");
}

bool loader_read(struct loader *loader, struct bytes yaml, struct config *config)
{
	yaml_parser_t parser;
	bool good = true;

	if (!yaml_check_limits(loader->path, yaml, loader->failure))
		return false;
	if (!yaml_parser_initialize(&parser))
		return fail(loader->failure, "out of memory");
	yaml_parser_set_input_string(&parser, yaml.data, yaml.len);
	for (bool first = true, more = true; good && more; first = false) {
		yaml_document_t document;

		if (!yaml_parser_load(&parser, &document)) {
			good = reject_syntax(loader, &parser, yaml);
			break;
		}
		more = yaml_document_get_root_node(&document) != NULL;
		good = load_document(loader, &document, first, config);
		yaml_document_delete(&document);
	}
	yaml_parser_delete(&parser);
	return good;
}
