#include "mgmt/sorter.h"

#include <stdlib.h>

/* A row is held as text, which takes a tenth of the memory. */
struct sorted_row {
	json_t *keys[MAX_SORT_KEYS];
	char *text;
	size_t position; /* in the listing, which decides between equal rows */
};

struct sorter {
	struct query *query;
	struct sorted_row *rows;
	size_t count, room, seen;
	size_t wanted;	 /* the rows up to the end of the page */
	bool has_pruned; /* if so, no row after rows[wanted - 1] can be on the page */
	bool is_overfull;
};

static json_t *value_at(json_t *value, const char *path)
{
	for (size_t len; *path; path += len + !!path[len]) {
		len = strcspn(path, ".");
		value = json_object_getn(json_is_array(value) ? json_array_get(value, 0) : value,
					 path, len);
	}
	return json_is_null(value) ? NULL : value;
}

/* A list counts as its length. */
static double magnitude(const json_t *value)
{
	return json_number_value(value) + json_is_true(value) + (double)json_array_size(value);
}

/* An empty field comes last in either direction. */
static int compare_values(const json_t *a, const json_t *b, bool descending)
{
	if (!a || !b)
		return !a - !b;

	int order = json_is_string(a) && json_is_string(b)
			    ? strcmp(json_string_value(a), json_string_value(b))
			    : COMPARE(magnitude(a), magnitude(b));
	return descending ? -order : order;
}

static int compare_rows(const void *first, const void *second, void *context)
{
	const struct sorted_row *a = first, *b = second;
	const struct query *query = context;
	int order = 0;

	for (unsigned i = 0; !order && i < query->sort_key_count; i++)
		order = compare_values(a->keys[i], b->keys[i], query->sort_keys[i].descending);
	return order ? order : COMPARE(a->position, b->position);
}

static void sort_and_keep(struct sorter *sorter, size_t count)
{
	if (sorter->count && count)
		qsort_r(sorter->rows, sorter->count, sizeof(*sorter->rows), compare_rows,
			sorter->query);
	while (sorter->count > count) {
		struct sorted_row *row = &sorter->rows[--sorter->count];

		for (unsigned i = 0; i < MAX_SORT_KEYS; i++)
			json_decref(row->keys[i]);
		free(row->text);
	}
}

static void keep(struct sorter *sorter, struct sorted_row sorted, const json_t *row)
{
	if (sorter->count == sorter->room) {
		sorter->room = 2 * sorter->room + 16;
		sorter->rows = must_realloc(sorter->rows, sorter->room * sizeof(*sorter->rows));
	}
	for (unsigned i = 0; i < MAX_SORT_KEYS; i++)
		json_incref(sorted.keys[i]);
	sorted.text = json_dumps(row, JSON_COMPACT);
	sorter->rows[sorter->count++] = sorted;
	sorter->is_overfull = MIN(sorter->count, sorter->wanted) > MAX_SORTED_ROWS;
	if (sorter->count > sorter->wanted + sorter->wanted / 4) {
		sort_and_keep(sorter, sorter->wanted);
		sorter->has_pruned = true;
	}
}

static bool take_row(void *context, json_t *row)
{
	struct sorter *sorter = context;
	struct query *query = sorter->query;
	struct sorted_row sorted = {.position = sorter->seen++};

	for (unsigned i = 0; i < query->sort_key_count; i++) {
		const char *path = query->sort_keys[i].field.chars;

		if (!json_object_getn(row, path, strcspn(path, ".")))
			query->unknown = path;
		sorted.keys[i] = value_at(row, path);
	}
	if (!sorter->has_pruned ||
	    compare_rows(&sorted, &sorter->rows[sorter->wanted - 1], query) < 0)
		keep(sorter, sorted, row);
	json_decref(row);
	return !query->unknown && !sorter->is_overfull;
}

bool list_sorted(const struct listing *listing, struct query *query, struct failure *failure)
{
	const struct query page = *query;
	struct sorter sorter = {query, .wanted = (size_t)page.offset + page.limit};

	query->offset = 0;
	query->limit = page.limit ? UINT32_MAX : 0;
	query->deliver = take_row;
	query->context = &sorter;
	listing->list(query);
	sort_and_keep(&sorter, query->unknown || sorter.is_overfull ? 0 : sorter.wanted);
	for (size_t i = page.offset; i < sorter.count; i++)
		if (!page.deliver(page.context, json_loads(sorter.rows[i].text, 0, NULL)))
			break;
	sort_and_keep(&sorter, 0);
	free(sorter.rows);
	query->context = NULL;
	return !sorter.is_overfull ||
	       fail(failure, "at most %d rows can be sorted; add a filter or limit=N",
		    MAX_SORTED_ROWS);
}
