/* The command `show aaa`: the entries that the AAA servers have given. */
#include "mgmt/listing.h"

#include "access/entry.h"
#include "runtime/aaa.h"

static void add_row(void *rows, const struct aaa_entry_view *entry)
{
	json_t *row = entry_of_rule(entry->rule);

	json_object_del(row, "saved");
	json_object_update_new(row, json_pack("{sb sI}", "in_use", entry->is_in_use, "age",
					      (json_int_t)(entry->age / 1000)));
	json_array_append_new(rows, row);
}

static void list_entries(struct query *query)
{
	json_t *rows = json_array();
	size_t cursor = 0;

	for (bool has_more = true; has_more && query->limit;) {
		has_more = gateway_step_through_aaa_entries(query->gateway, &cursor, add_row, rows);
		query_add_all(query, rows);
	}
	json_decref(rows);
}

const struct listing aaa_listing = {
	"aaa", "hnb_identity hnb_status access_mode in_use age members", list_entries,
	"Lists the entries that the AAA servers have given, in use or in the cache."};
