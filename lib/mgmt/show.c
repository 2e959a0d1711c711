/* The command `show`: a listing, or one object in detail. */
#include "mgmt/commands.h"

#include "base/parse.h"
#include "mgmt/listing.h"
#include "mgmt/sorter.h"
#include "mgmt/syntax.h"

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
	if (!query.sort_key_count)
		listing->list(&query);
	else if (!list_sorted(listing, &query, failure))
		return false;
	return !query.unknown ||
	       fail(failure,
		    "%s have no field '%s'; 'hnbgwctl --json show %s limit=1' has them all",
		    listing->name, query.unknown, listing->name);
}

static bool send_detail(struct reply *reply, json_t *object)
{
	if (object)
		reply_send(reply, "detail", object);
	else
		reply->fault = FAULT_NOT_FOUND;
	return object;
}

bool command_show_hnb(struct reply *reply, const char *const *words, size_t count,
		      struct failure *failure)
{
	return send_detail(reply, hnb_detail(reply->gateway, words[0], failure));
}

bool command_show_ue(struct reply *reply, const char *const *words, size_t count,
		     struct failure *failure)
{
	return send_detail(reply, ue_detail(reply->gateway, words[0], failure));
}

/* The name of a listing, or of another command that begins with "show", that is most like this. */
static struct text nearest_name(const char *word)
{
	struct text nearest = {"hnbs"};

	for (const struct listing *const *listing = listing_table; *listing; listing++)
		if (edit_distance(word, (*listing)->name) < edit_distance(word, nearest.chars))
			nearest = text_printf("%s", (*listing)->name);
	for (const struct command *command = command_table; command->syntax; command++) {
		struct syntax syntax = syntax_read(command->syntax);

		if (strcmp(syntax.names[0].chars, "show") == 0 && !syntax.parameter_count &&
		    edit_distance(word, syntax.names[1].chars) < edit_distance(word, nearest.chars))
			nearest = syntax.names[1];
	}
	return nearest;
}

bool command_show_listing(struct reply *reply, const char *const *words, size_t count,
			  struct failure *failure)
{
	if (!count)
		return fail(failure, "show takes a word, such as 'hnbs'; see 'hnbgwctl --help'");
	for (const struct listing *const *listing = listing_table; *listing; listing++)
		if (strcmp(words[0], (*listing)->name) == 0)
			return show_listing(reply, *listing, words + 1, count - 1, failure);
	return fail(failure, "there is no 'show %.40s'; did you mean 'show %s'?", words[0],
		    nearest_name(words[0]).chars);
}
