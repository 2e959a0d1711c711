/* The commands of the control socket. */
#include "mgmt/reply.h"

#include "base/parse.h"

static const struct listing *const listings[] = {
	&hnb_listing,  &ue_listing,   &bearer_listing, &core_listing,
	&link_listing, &node_listing, &port_listing,   &counter_listing,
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

static bool show(struct reply *reply, const char *const *words, size_t count,
		 struct failure *failure)
{
	const struct listing *nearest = listings[0];

	if (count != 1)
		return fail(failure, "show takes one word, such as 'hnbs'; see 'hnbgwctl --help'");
	for (size_t i = 0; i < ARRAY_SIZE(listings); i++)
		if (edit_distance(words[0], listings[i]->name) <
		    edit_distance(words[0], nearest->name))
			nearest = listings[i];
	if (strcmp(words[0], nearest->name) != 0)
		return fail(failure, "there is no 'show %.40s'; did you mean 'show %s'?", words[0],
			    nearest->name);
	reply_send(reply, "columns", split_columns(nearest->columns));
	nearest->send_rows(reply);
	return true;
}

static const struct {
	const char *name;
	bool (*run)(struct reply *reply, const char *const *words, size_t count,
		    struct failure *failure);
} commands[] = {
	{"show", show},
};

bool command_run(struct reply *reply, const char *const *words, size_t count,
		 struct failure *failure)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (strcmp(words[0], commands[i].name) == 0)
			return commands[i].run(reply, words + 1, count - 1, failure);
	return fail(failure, "there is no command '%.40s'; see 'hnbgwctl --help'", words[0]);
}
