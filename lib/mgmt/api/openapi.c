#include "mgmt/api/openapi.h"

#include "access/entry.h"
#include "mgmt/api/routes.h"

#include <ctype.h>

static json_t *of_type(const char *type)
{
	return json_pack("{ss}", "type", type);
}

static json_t *array_of(json_t *item)
{
	return json_pack("{ss so}", "type", "array", "items", item);
}

static json_t *schema_named(const char *name)
{
	return json_pack("{ss+}", "$ref", "#/components/schemas/", name);
}

static json_t *content_of(json_t *schema)
{
	return json_pack("{s{so}}", "application/json", "schema", schema);
}

static json_t *field_schema(const struct entry_field *field)
{
	switch (field->type) {
	case ENTRY_TEXTS:
		return array_of(of_type("string"));
	case ENTRY_TERMS:
		return array_of(json_pack("{ss s[ss] s{so so}}", "type", "object", "required",
					  "imsi", "expires", "properties", "imsi",
					  of_type("string"), "expires", of_type("string")));
	case ENTRY_NUMBER:
		return of_type("integer");
	case ENTRY_FLAG:
		return of_type("boolean");
	case ENTRY_TEXT:
		break;
	}
	return of_type("string");
}

static json_t *entry_schema(void)
{
	json_t *properties = json_object();

	for (const struct entry_field *field = entry_fields; field->name; field++) {
		json_t *schema = field_schema(field);

		json_object_update_new(schema,
				       json_pack("{ss sb sb}", "description", field->help,
						 "nullable", true, "readOnly", !field->read));
		json_object_set_new(properties, field->name, schema);
	}
	return json_pack("{ss so sb}", "type", "object", "properties", properties,
			 "additionalProperties", false);
}

static json_t *components(void)
{
	/* clang-format off */
	return json_pack("{s{s{ss ss}} s{so s{ss s{so so}} s{ss s[s] s{so}}}}",
		"securitySchemes", "token", "type", "http", "scheme", "bearer",
		"schemas",
			"Entry", entry_schema(),
			"Result", "type", "object", "properties",
				"message", of_type("string"),
				"warnings", array_of(of_type("string")),
			"Error", "type", "object", "required", "error", "properties",
				"error", of_type("string"));
	/* clang-format on */
}

static json_t *parameter_json(const char *name, const char *place, bool required, const char *type,
			      const char *description)
{
	return json_pack("{ss ss sb so ss*}", "name", name, "in", place, "required", required,
			 "schema", of_type(type), "description", description);
}

static json_t *listing_parameters(void)
{
	return json_pack(
		"[oooo]", parameter_json("limit", "query", false, "integer", "The most rows."),
		parameter_json("offset", "query", false, "integer", "The rows to pass over."),
		parameter_json("sort", "query", false, "string",
			       "FIELD for ascending order, or -FIELD for descending order."),
		parameter_json(
			"filters", "query", false, "object",
			"FIELD=VALUE or FIELD!=VALUE, for any field of a row. A value may be a "
			"shell pattern."));
}

static const char *type_of(const struct parameter *parameter)
{
	return parameter->is_flag ? "boolean" : "string";
}

static json_t *parameters_of(const struct api_route *route)
{
	json_t *list = route->listing ? listing_parameters() : json_array();
	const struct syntax *syntax = &route->syntax;
	struct text in_path = api_route_parameter(route);

	if (in_path.chars[0])
		json_array_append_new(list,
				      parameter_json(in_path.chars, "path", true, "string", NULL));
	if (strcmp(route->method, "GET") != 0)
		return list;
	for (const struct parameter *parameter = syntax->parameters;
	     parameter < syntax->parameters + syntax->parameter_count; parameter++)
		if (strcmp(parameter->name.chars, in_path.chars) != 0)
			json_array_append_new(list, parameter_json(parameter->name.chars, "query",
								   !parameter->is_optional,
								   type_of(parameter), NULL));
	return list;
}

static json_t *action_body(const struct syntax *syntax)
{
	json_t *properties = json_object(), *required = NULL;

	for (const struct parameter *parameter = syntax->parameters;
	     parameter < syntax->parameters + syntax->parameter_count; parameter++) {
		json_object_set_new(properties, parameter->name.chars, of_type(type_of(parameter)));
		if (parameter->is_optional)
			continue;
		required = required ? required : json_array();
		json_array_append_new(required, json_text(parameter->name));
	}
	return json_pack(
		"{sb so}", "required", required != NULL, "content",
		content_of(json_pack("{ss so so* sb}", "type", "object", "properties", properties,
				     "required", required, "additionalProperties", false)));
}

static json_t *body_of(const struct api_route *route)
{
	json_t *schema = NULL;

	if (route->kind == ROUTE_PUT_ENTRY)
		schema = schema_named("Entry");
	else if (route->kind == ROUTE_PUT_ENTRIES)
		schema = array_of(json_pack("{s[o{s[s]}]}", "allOf", schema_named("Entry"),
					    "required", "hnb_identity"));
	else if (strcmp(route->method, "POST") == 0 && route->syntax.parameter_count)
		return action_body(&route->syntax);
	return schema ? json_pack("{sb so}", "required", true, "content", content_of(schema))
		      : NULL;
}

static json_t *result_of(const struct api_route *route)
{
	if (route->kind == ROUTE_GET_ENTRY)
		return schema_named("Entry");
	if (route->kind == ROUTE_LISTING)
		return array_of(of_type("object"));
	return strcmp(route->method, "GET") == 0 ? of_type("object") : schema_named("Result");
}

static json_t *response_json(const char *description, json_t *schema)
{
	return json_pack("{ss so}", "description", description, "content", content_of(schema));
}

/* Such as post_drop_hnb. */
static struct text operation_name(const struct api_route *route)
{
	struct text name = text_printf("%s%s", route->method, route->path.chars + strlen("/v1"));
	char *end = name.chars;

	for (const char *c = name.chars; *c; c++)
		if (*c != '{' && *c != '}')
			*end++ = (char)(isalnum((uint8_t)*c) ? tolower((uint8_t)*c) : '_');
	*end = '\0';
	return name;
}

static json_t *operation_json(const struct api_route *route)
{
	/* clang-format off */
	return json_pack("{ss ss* so so* s{so so so}}",
		"operationId", operation_name(route).chars,
		"summary", route->summary,
		"parameters", parameters_of(route),
		"requestBody", body_of(route),
		"responses",
			"200", response_json("It was done.", result_of(route)),
			"401", response_json("The token is missing or wrong.", schema_named("Error")),
			"default", response_json("It was not done.", schema_named("Error")));
	/* clang-format on */
}

json_t *openapi_description(void)
{
	json_t *paths = json_object();

	for (const struct api_route *route = api_routes(); route->method; route++) {
		struct text method = operation_name(route);

		method.chars[strlen(route->method)] = '\0';
		if (!json_object_get(paths, route->path.chars))
			json_object_set_new(paths, route->path.chars, json_object());
		json_object_set_new(json_object_get(paths, route->path.chars), method.chars,
				    operation_json(route));
	}
	/* clang-format off */
	return json_pack("{ss s{ss ss} s[{s[]}] so so}",
		"openapi", "3.0.3",
		"info", "title", "hnbgw", "version", HNBGW_VERSION,
		"security", "token",
		"paths", paths,
		"components", components());
	/* clang-format on */
}
