/*
 * Limits on the shape of a YAML document. libyaml takes time in proportion to the square of the
 * depth, and of the number of anchors and tag directives, so they are counted before it loads any.
 */
#include "config/setting.h"

#include <yaml.h>

enum measure {
	DEPTH,
	ANCHORS,
	TOKENS,
	MEASURE_COUNT,
};

/* The largest configuration that the keys allow stays well below each of these. */
static const struct {
	const char *name;
	long most;
} limits[MEASURE_COUNT] = {
	[DEPTH] = {"levels of nesting", 32},
	[ANCHORS] = {"anchors and directives", 1000},
	[TOKENS] = {"keys, values and marks", 200000},
};

static void count_token(yaml_token_type_t type, long counts[MEASURE_COUNT])
{
	counts[DEPTH] +=
		type == YAML_BLOCK_SEQUENCE_START_TOKEN || type == YAML_BLOCK_MAPPING_START_TOKEN ||
		type == YAML_FLOW_SEQUENCE_START_TOKEN || type == YAML_FLOW_MAPPING_START_TOKEN;
	counts[DEPTH] -= counts[DEPTH] &&
			 (type == YAML_BLOCK_END_TOKEN || type == YAML_FLOW_SEQUENCE_END_TOKEN ||
			  type == YAML_FLOW_MAPPING_END_TOKEN);
	counts[ANCHORS] += type == YAML_ANCHOR_TOKEN || type == YAML_TAG_DIRECTIVE_TOKEN;
	counts[TOKENS]++;
}

/* A syntax error just ends the counting. The loader stops at the same place, and reports it. */
bool yaml_check_limits(const char *path, struct bytes yaml, struct failure *failure)
{
	long counts[MEASURE_COUNT] = {0};
	yaml_parser_t parser;
	yaml_token_t token;
	bool good = true;

	if (!yaml_parser_initialize(&parser))
		return fail(failure, "out of memory");
	yaml_parser_set_input_string(&parser, yaml.data, yaml.len);
	while (good && yaml_parser_scan(&parser, &token) && token.type != YAML_NO_TOKEN) {
		count_token(token.type, counts);
		for (enum measure i = 0; i < MEASURE_COUNT; i++)
			if (counts[i] > limits[i].most)
				good = fail(failure,
					    "%s:%zu:%zu: this exceeds the limit of %ld %s; is it "
					    "the right file?",
					    path, token.start_mark.line + 1,
					    token.start_mark.column + 1, limits[i].most,
					    limits[i].name);
		yaml_token_delete(&token);
	}
	yaml_parser_delete(&parser);
	return good;
}
