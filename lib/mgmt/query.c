/* Applies a query's filters, offset and limit to the rows of any listing. */
#include "mgmt/listing.h"

#include "base/parse.h"

#include <fnmatch.h>

static bool add_sort_keys(struct query *query, const char *fields, struct failure *failure)
{
	do {
		bool descending = *fields == '-';
		int len = (int)strcspn(fields += descending, ",");

		if (!len || query->sort_key_count == MAX_SORT_KEYS)
			return fail(failure, "sort takes 1 to %d fields, as in sort=-ues,identity",
				    MAX_SORT_KEYS);
		query->sort_keys[query->sort_key_count++] =
			(struct sort_key){text_printf("%.*s", len, fields), descending};
		fields += len;
	} while (*fields++);
	return true;
}

static bool add_word(struct query *query, const char *word, struct failure *failure)
{
	struct filter filter = {0};

	filter.value = split_at(word, '=', &filter.field);
	if (!filter.value || !filter.field.chars[0])
		return fail(
			failure,
			"'%.40s' is no filter; write FIELD=VALUE, sort=FIELD, limit=N or offset=N",
			word);
	if (strcmp(filter.field.chars, "sort") == 0)
		return add_sort_keys(query, filter.value, failure);

	bool is_limit = strcmp(filter.field.chars, "limit") == 0;
	if (is_limit || strcmp(filter.field.chars, "offset") == 0)
		return parse_number(filter.value, UINT32_MAX,
				    is_limit ? &query->limit : &query->offset) ||
		       fail(failure, "%s takes a number, not '%.40s'", filter.field.chars,
			    filter.value);
	if (query->filter_count == MAX_FILTERS)
		return fail(failure, "there can be at most %d filters", MAX_FILTERS);

	char *last = filter.field.chars + strlen(filter.field.chars) - 1;
	filter.negated = *last == '!';
	if (filter.negated)
		*last = '\0';
	query->filters[query->filter_count++] = filter;
	return true;
}

bool query_parse(struct query *query, const char *const *words, size_t count,
		 struct failure *failure)
{
	query->limit = UINT32_MAX;
	for (size_t i = 0; i < count; i++)
		if (!add_word(query, words[i], failure))
			return false;
	return true;
}

/*
 * A pattern that begins with an IPv6 address, as in [2001:DB8::5]:* or 2001:db8:0::5/0x0000002a.
 * The address may have any spelling, and its brackets are no set of characters.
 */
static bool matches_by_address(const char *pattern, const char *text)
{
	bool has_brackets = pattern[0] == '[';
	size_t len = has_brackets ? strcspn(pattern, "]") : strcspn(pattern, "/");
	struct ip_address address;

	len += has_brackets && pattern[len];
	if (!pattern[len] || !ip_parse(text_printf("%.*s", (int)len, pattern).chars, &address))
		return false;

	struct text start = text_printf(has_brackets ? "[%s]" : "%s", ip_text(address).chars);
	return strncmp(text, start.chars, strlen(start.chars)) == 0 &&
	       fnmatch(pattern + len, text + strlen(start.chars), FNM_NOESCAPE) == 0;
}

/* The pattern "-" matches an empty field, since that is how a table shows one. */
static bool text_matches(const char *pattern, const char *text)
{
	if (!text[0])
		return !pattern[0] || strcmp(pattern, "-") == 0;
	return strcmp(pattern, text) == 0 ||
	       (strchr(pattern, ':') && (strcmp(ip_usual_spelling(pattern).chars, text) == 0 ||
					 matches_by_address(pattern, text))) ||
	       (strpbrk(pattern, "*?[") && fnmatch(pattern, text, FNM_NOESCAPE) == 0);
}

bool filter_accepts(const struct filter *filter, const char *text)
{
	return text_matches(filter->value, text) != filter->negated;
}

/* A path has dots between the names of nested fields. An array matches if any item does. */
static bool value_matches(const json_t *value, const char *path, const char *pattern)
{
	size_t name_len = strcspn(path, ".");

	for (size_t i = 0; i < json_array_size(value); i++)
		if (value_matches(json_array_get(value, i), path, pattern))
			return true;
	if (json_array_size(value))
		return false;
	if (*path)
		return value_matches(json_object_getn(value, path, name_len),
				     path + name_len + !!path[name_len], pattern);
	if (json_is_boolean(value))
		return text_matches(pattern, json_is_true(value) ? "yes" : "no") ||
		       text_matches(pattern, json_is_true(value) ? "true" : "false");
	if (json_is_number(value))
		return text_matches(pattern, text_printf("%.15g", json_number_value(value)).chars);
	return text_matches(pattern, json_is_string(value) ? json_string_value(value) : "");
}

static bool passes_filters(struct query *query, const json_t *row)
{
	bool passes = true;

	for (const struct filter *filter = query->filters;
	     filter < query->filters + query->filter_count; filter++) {
		const char *path = filter->field.chars;

		if (!json_object_getn(row, path, strcspn(path, "."))) {
			query->unknown = path;
			query->limit = 0;
		}
		passes &= value_matches(row, path, filter->value) != filter->negated;
	}
	return passes;
}

void query_add(struct query *query, json_t *row)
{
	if (!passes_filters(query, row) || !query->limit) {
		json_decref(row);
	} else if (query->offset) {
		query->offset--;
		json_decref(row);
	} else {
		query->limit = query->deliver(query->context, row) ? query->limit - 1 : 0;
	}
}

static bool append_row(void *rows, json_t *row)
{
	return json_array_append_new(rows, row) == 0;
}

json_t *listing_rows(const struct listing *listing, struct gateway *gateway)
{
	json_t *rows = json_array();

	listing->list(&(struct query){
		.gateway = gateway, .limit = UINT32_MAX, .deliver = append_row, .context = rows});
	return rows;
}

void query_add_all(struct query *query, json_t *rows)
{
	for (size_t i = 0; i < json_array_size(rows); i++)
		query_add(query, json_incref(json_array_get(rows, i)));
	json_array_clear(rows);
}
