/* The command `show`: a listing, or one object in detail. */
#include "mgmt/commands.h"

#include "base/parse.h"
#include "mgmt/listing.h"

static const struct listing *const listings[] = {
	&hnb_listing,  &ue_listing,   &bearer_listing, &core_listing,	 &queue_listing,
	&link_listing, &node_listing, &port_listing,   &counter_listing,
};

static const struct detail {
	const char *name, *argument;
	json_t *(*find)(struct gateway *gateway, const char *key, struct failure *failure);
} details[] = {
	{"hnb", "an identity", hnb_detail},
	{"ue", "an IMSI or a Context-ID", ue_detail},
};

static json_t *split_columns(const char *names)
{
	json_t *columns = json_array();

	for (size_t len; *names; names += len + !!names[len]) {
		len = strcspn(names, " ");
		json_array_append_new(columns, json_stringn(names, len));
	}
	return columns;
}

static bool send_row(void *reply, json_t *row)
{
	return reply_send(reply, "row", row);
}

static bool show_listing(struct reply *reply, const struct listing *listing,
			 const char *const *words, size_t count, struct failure *failure)
{
	struct query query = {.gateway = reply->gateway, .deliver = send_row, .context = reply};

	if (!query_parse(&query, words, count, failure))
		return false;
	reply_send(reply, "columns", split_columns(listing->columns));
	listing->list(&query);
	return !query.unknown ||
	       fail(failure,
		    "%s have no field '%s'; 'hnbgwctl --json show %s limit=1' has them all",
		    listing->name, query.unknown->field.chars, listing->name);
}

static bool show_detail(struct reply *reply, const struct detail *detail, const char *const *words,
			size_t count, struct failure *failure)
{
	if (count != 1)
		return fail(failure, "'show %s' takes %s; did you mean 'show %ss'?", detail->name,
			    detail->argument, detail->name);

	json_t *object = detail->find(reply->gateway, words[0], failure);
	if (object)
		reply_send(reply, "detail", object);
	return object;
}

bool command_show(struct reply *reply, const char *const *words, size_t count,
		  struct failure *failure)
{
	const struct listing *nearest = listings[0];

	if (!count)
		return fail(failure, "show takes a word, such as 'hnbs'; see 'hnbgwctl --help'");
	for (size_t i = 0; i < ARRAY_SIZE(details); i++)
		if (strcmp(words[0], details[i].name) == 0)
			return show_detail(reply, &details[i], words + 1, count - 1, failure);
	for (size_t i = 0; i < ARRAY_SIZE(listings); i++)
		if (edit_distance(words[0], listings[i]->name) <
		    edit_distance(words[0], nearest->name))
			nearest = listings[i];
	if (strcmp(words[0], nearest->name) != 0)
		return fail(failure, "there is no 'show %.40s'; did you mean 'show %s'?", words[0],
			    nearest->name);
	return show_listing(reply, nearest, words + 1, count - 1, failure);
}
