/*
 * A listing is a table that `show` can print, such as the HNBs or the links. It gives its rows, as
 * JSON objects, to a query, which filters and pages them. Metrics and telemetry read the same rows.
 * Private to lib/mgmt.
 */
#pragma once

#include "mgmt/reply.h"
#include "runtime/inspect.h"

enum {
	MAX_FILTERS = 16,
	MAX_SORT_KEYS = 4,
};

/* FIELD=VALUE or FIELD!=VALUE. The value may be a shell pattern. */
struct filter {
	struct text field;
	const char *value;
	bool negated;
};

/* sort=FIELD or sort=-FIELD. A later key decides between rows that the earlier ones do not. */
struct sort_key {
	struct text field;
	bool descending;
};

struct query {
	struct gateway *gateway;
	struct filter filters[MAX_FILTERS];
	unsigned filter_count;
	struct sort_key sort_keys[MAX_SORT_KEYS]; /* list_sorted() follows these */
	unsigned sort_key_count;
	uint32_t offset, limit; /* how many rows are still to be skipped, and to be delivered */
	/*
	 * Called for each row that passes the filters, and must json_decref() it. Returning false
	 * ends the query.
	 */
	bool (*deliver)(void *context, json_t *row);
	void *context;
	const char *unknown; /* a field that the query names and the rows lack, or NULL */
};

struct listing {
	const char *name;
	const char *columns; /* the fields that a table shows, separated by spaces */
	void (*list)(struct query *query);
	const char *summary; /* a sentence for the API's description */
};

extern const struct listing hnb_listing, ue_listing, bearer_listing, core_listing, queue_listing,
	link_listing, node_listing, port_listing, counter_listing;
extern const struct listing access_listing, aaa_listing, tunnel_listing;

extern const struct listing alarm_listing, kpi_listing, refusal_listing;

/* Reads filters, sort=FIELD, limit=N and offset=N. The words must outlive the query. */
bool query_parse(struct query *query, const char *const *words, size_t count,
		 struct failure *failure);

/*
 * Passes a row to the query, which will json_decref() it. Once query->limit is 0 all rows are
 * discarded, so the listing may stop.
 */
void query_add(struct query *query, json_t *row);

/* Offers each row of an array, and empties that. */
void query_add_all(struct query *query, json_t *rows);

/* Whether a field with this text passes the filter. The text of a null field is "". */
bool filter_accepts(const struct filter *filter, const char *text);

/* Returns all rows of a listing as a JSON array. */
json_t *listing_rows(const struct listing *listing, struct gateway *gateway);

/*
 * A field whose text can be made from a captured row without rendering the row as JSON, so that
 * filtering on it is cheap. The text must equal that of the rendered field.
 */
struct quick_field {
	const char *name;
	struct identity_text (*text)(const void *row);
};

/* Defines the function of a quick field. The value is an expression in `row`. */
#define QUICK_TEXT(function, row_type, format, value)                    \
	static struct identity_text function(const void *source)         \
	{                                                                \
		const struct row_type *row = source;                     \
		struct identity_text text;                               \
                                                                         \
		snprintf(text.chars, sizeof(text.chars), format, value); \
		return text;                                             \
	}

/*
 * Describes a listing of objects that belong to the workers. `capture` runs on the worker, and
 * copies an object into a row of `row_size` octets. `render` runs on the management thread, and
 * turns that row into JSON. It must not follow the pointers in the row, which belong to the worker.
 */
struct shard_rows {
	enum object_kind kind;
	size_t row_size;
	void (*capture)(const struct worker_view *worker, const void *object, void *row);
	json_t *(*render)(const struct config *config, unsigned lcore, const void *row);
	const struct quick_field *quick_fields; /* optional; ends with a NULL name */
	bool (*is_listed)(const void *object);	/* optional; runs on the worker */
};

extern const struct shard_rows hnb_rows, ue_rows;

void list_shard_rows(struct query *query, const struct shard_rows *rows);

/* These describe one object in detail. If there is none, they return NULL with a failure. */
json_t *hnb_detail(struct gateway *gateway, const char *identity, struct failure *failure);
json_t *ue_detail(struct gateway *gateway, const char *imsi_or_context, struct failure *failure);

struct hnb_kpis;
struct ue_facts;
struct usage;

static inline json_t *identity_json(const struct hnb_identity *copy)
{
	return copy->len ? json_string(hnb_identity_text(hnb_identity_bytes(copy)).chars)
			 : json_null();
}

json_t *usage_json(const struct usage *usage);
json_t *kpis_json(const struct hnb_kpis *kpis);
json_t *facts_json(const struct ue_facts *facts);
