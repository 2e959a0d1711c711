/* The command `show access`: every entry of the access lists, in the order of the identities. */
#include "mgmt/listing.h"

#include "access/entry.h"

#include <stdlib.h>

enum {
	ROWS_PER_STEP = 256
};

/*
 * The lists cannot change while they are read, and a client may be slow. So the identities are
 * copied first, and their entries are then fetched a few at a time.
 */
struct walk {
	const struct query *query;
	uint8_t *octets;
	struct bytes *identities;
	size_t count, next;
	json_t *rows;
};

static void copy_identities(const struct access_lists *lists, void *argument)
{
	struct walk *walk = argument;
	const struct hnb_rule *rule;
	size_t size = 0;

	for (size_t cursor = 0; (rule = access_next(lists, &cursor));)
		size += rule->identity_len;
	walk->octets = must_calloc(size + 1, 1);
	walk->identities = must_calloc(lists->hnb_count + 1, sizeof(*walk->identities));
	for (size_t cursor = 0; (rule = access_next(lists, &cursor));) {
		size -= rule->identity_len;
		memcpy(walk->octets + size, rule->identity, rule->identity_len);
		walk->identities[walk->count++] =
			(struct bytes){walk->octets + size, rule->identity_len};
	}
}

/* Applies the filters on the identity, which need no entry. Returns whether there are others. */
static bool filter_identities(struct walk *walk)
{
	const struct query *query = walk->query;
	bool has_others = false;

	for (const struct filter *filter = query->filters;
	     filter < query->filters + query->filter_count; filter++) {
		size_t kept = 0;

		if (strcmp(filter->field.chars, "hnb_identity") != 0) {
			has_others = true;
			continue;
		}
		for (size_t i = 0; i < walk->count; i++)
			if (filter_accepts(filter, hnb_identity_text(walk->identities[i]).chars))
				walk->identities[kept++] = walk->identities[i];
		walk->count = kept;
	}
	return has_others;
}

static int compare_identities(const void *first, const void *second)
{
	const struct bytes *a = first, *b = second;
	int order = memcmp(a->data, b->data, MIN(a->len, b->len));

	return order ? order : COMPARE(a->len, b->len);
}

static void fetch_entries(const struct access_lists *lists, void *argument)
{
	struct walk *walk = argument;

	for (size_t end = MIN(walk->next + ROWS_PER_STEP, walk->count); walk->next < end;) {
		const struct hnb_rule *rule = access_find(lists, walk->identities[walk->next++]);

		if (rule)
			json_array_append_new(walk->rows, entry_of_rule(rule));
	}
}

static void list_access(struct query *query)
{
	struct walk walk = {query, .rows = json_array()};

	inspect_access_lists(query->gateway, copy_identities, &walk);
	if (!filter_identities(&walk)) {
		walk.next = query->offset;
		query->offset = 0;
	}
	qsort(walk.identities, walk.count, sizeof(*walk.identities), compare_identities);
	while (query->limit && walk.next < walk.count) {
		inspect_access_lists(query->gateway, fetch_entries, &walk);
		query_add_all(query, walk.rows);
	}
	json_decref(walk.rows);
	free(walk.identities);
	free(walk.octets);
}

const struct listing access_listing = {
	"access", "hnb_identity hnb_status access_mode cell_id csg_id expires saved members",
	list_access, "Lists the entries of the access lists."};
