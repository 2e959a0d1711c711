/*
 * What `show` can list. A listing gives its rows, as JSON, to a query, which filters and pages
 * them. Metrics and telemetry read the same rows. Private to lib/mgmt.
 */
#pragma once

#include "mgmt/reply.h"
#include "runtime/inspect.h"

enum {
	MAX_FILTERS = 16
};

/* FIELD=VALUE or FIELD!=VALUE. The value may be a shell pattern. */
struct filter {
	struct text field;
	const char *value;
	bool negated;
};

struct query {
	struct gateway *gateway;
	struct filter filters[MAX_FILTERS];
	unsigned filter_count;
	uint32_t offset, limit; /* these count down */
	/* Takes the reference to a row that has passed. False if it wants no more. */
	bool (*deliver)(void *context, json_t *row);
	void *context;
	const struct filter *unknown; /* whose field the rows do not have */
};

struct listing {
	const char *name;
	const char *columns; /* separated by spaces */
	void (*list)(struct query *query);
};

extern const struct listing hnb_listing, ue_listing, bearer_listing, core_listing, queue_listing,
	link_listing, node_listing, port_listing, counter_listing;

/* Reads filters, limit=N and offset=N. The words must outlive the query. */
bool query_parse(struct query *query, const char *const *words, size_t count,
		 struct failure *failure);

/* Takes the reference to the row. Once query->limit is 0, further rows are discarded. */
void query_add(struct query *query, json_t *row);

/* The text of a field that is null is "". */
bool filter_accepts(const struct filter *filter, const char *text);

/* An array of all its rows. */
json_t *listing_rows(const struct listing *listing, struct gateway *gateway);

/* A field that can be had from a captured row without rendering it, in the same words. */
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
 * The objects of one pool of every worker. A worker copies them in small batches, and never
 * formats. The copies' pointers still belong to it, and are not followed.
 */
struct shard_rows {
	enum object_kind kind;
	size_t row_size;
	void (*capture)(const struct worker_view *worker, const void *object, void *row);
	json_t *(*render)(const struct config *config, unsigned lcore, const void *row);
	const struct quick_field *quick_fields; /* optional; ends with a NULL name */
};

extern const struct shard_rows hnb_rows, ue_rows;

void list_shard_rows(struct query *query, const struct shard_rows *rows);

/* One object in detail, or NULL with a failure. */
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
