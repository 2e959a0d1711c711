#include "mgmt/commands.h"

static const struct {
	const char *name;
	command_t *run;
} commands[] = {
	{"show", command_show},	    {"trace", command_trace}, {"reload", command_reload},
	{"drop", command_drop},	    {"drain", command_drain}, {"undrain", command_undrain},
	{"reset", command_reset},   {"log", command_log},     {"debug", command_debug},
	{"access", command_access},
};

bool command_run(struct reply *reply, const char *const *words, size_t count,
		 struct failure *failure)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (strcmp(words[0], commands[i].name) == 0)
			return commands[i].run(reply, words + 1, count - 1, failure);
	return fail(failure, "there is no command '%.40s'; see 'hnbgwctl --help'", words[0]);
}
