#include "mgmt/settings.h"

#include "base/parse.h"

#include <stdlib.h>
#include <string.h>
#include <yaml.h>

static json_t *scalar_json(const yaml_node_t *node)
{
	const char *text = (const char *)node->data.scalar.value;
	bool is_plain = node->data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
	uint32_t number;

	if (is_plain && (text[0] != '0' || !text[1]) && parse_number(text, UINT32_MAX, &number))
		return json_integer(number);
	if (is_plain && (strcmp(text, "true") == 0 || strcmp(text, "false") == 0))
		return json_boolean(text[0] == 't');
	return is_plain && !text[0] ? json_object() : json_string(text);
}

static json_t *node_json(yaml_document_t *document, int index)
{
	const yaml_node_t *node = yaml_document_get_node(document, index);

	if (node->type == YAML_SCALAR_NODE)
		return scalar_json(node);
	if (node->type == YAML_SEQUENCE_NODE) {
		json_t *list = json_array();

		for (const yaml_node_item_t *item = node->data.sequence.items.start;
		     item < node->data.sequence.items.top; item++)
			json_array_append_new(list, node_json(document, *item));
		return list;
	}

	json_t *section = json_object();
	for (const yaml_node_pair_t *pair = node->data.mapping.pairs.start;
	     pair < node->data.mapping.pairs.top; pair++)
		json_object_set_new(section,
				    (const char *)yaml_document_get_node(document, pair->key)
					    ->data.scalar.value,
				    node_json(document, pair->value));
	return section;
}

/* A node that a reload has removed keeps its place in the settings, but is no longer in force. */
static void leave_out_removed(struct node_pool *pool)
{
	unsigned kept = 0;

	for (unsigned i = 0; i < pool->nodes_count; i++)
		if (!pool->nodes[i].removed)
			pool->nodes[kept++] = pool->nodes[i];
	pool->nodes_count = kept;
}

static json_t *json_of_yaml(const char *text, size_t len)
{
	yaml_document_t document;
	yaml_parser_t parser;
	json_t *json = NULL;

	yaml_parser_initialize(&parser);
	yaml_parser_set_input_string(&parser, (const uint8_t *)text, len);
	if (yaml_parser_load(&parser, &document)) {
		json = node_json(&document, 1);
		yaml_document_delete(&document);
	}
	yaml_parser_delete(&parser);
	return json ? json : json_object();
}

json_t *settings_json(const struct config *config)
{
	char *text = NULL;
	size_t len = 0;
	FILE *out = open_memstream(&text, &len);

	if (!out)
		return json_object();

	struct config *in_force = must_copy(config, sizeof(*config));
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++)
		leave_out_removed(&in_force->iu.pools[domain]);
	config_print(in_force, out);
	fclose(out);
	free(in_force);

	json_t *json = json_of_yaml(text, len);
	free(text);
	return json;
}

static bool lists_sections(const json_t *value)
{
	return json_is_object(json_array_get(value, 0));
}

static void compare(json_t *from, json_t *to, const char *key, json_t *differences);

static void compare_sections(json_t *from, json_t *to, const char *section, json_t *differences)
{
	json_t *keys = json_copy(from), *unused;
	const char *key;

	json_object_update(keys, to);
	json_object_foreach (keys, key, unused)
		compare(json_object_get(from, key), json_object_get(to, key),
			text_printf("%s%s%s", section, *section ? "." : "", key).chars,
			differences);
	json_decref(keys);
}

static void compare(json_t *from, json_t *to, const char *key, json_t *differences)
{
	if (json_is_object(from) && json_is_object(to))
		compare_sections(from, to, key, differences);
	else if (lists_sections(from) || lists_sections(to))
		for (size_t i = 0; i < MAX(json_array_size(from), json_array_size(to)); i++)
			compare(json_array_get(from, i), json_array_get(to, i),
				text_printf("%s[%zu]", key, i).chars, differences);
	else if (!json_equal(from, to))
		json_array_append_new(
			differences, json_pack("{ss sO? sO?}", "key", key, "from", from, "to", to));
}

json_t *settings_differences(const struct config *from, const struct config *to)
{
	json_t *before = settings_json(from), *after = settings_json(to);
	json_t *differences = json_array();

	compare(before, after, "", differences);
	json_decref(before);
	json_decref(after);
	return differences;
}
