/* Finds the command that some words name, and runs it. */
#include "mgmt/commands.h"

#include "mgmt/syntax.h"

static bool begins_with(const struct command *command, const char *word)
{
	size_t len = strcspn(command->syntax, " ");

	return strlen(word) == len && strncmp(command->syntax, word, len) == 0;
}

/* Lists the commands that have this first word. */
static bool suggest(const char *word, struct failure *failure)
{
	char choices[sizeof(failure->message)] = "";
	const char *last = NULL;

	for (const struct command *command = command_table; command->syntax; command++) {
		size_t len = strlen(choices);

		if (!begins_with(command, word))
			continue;
		if (last)
			snprintf(choices + len, sizeof(choices) - len, "%s'%s'", len ? ", " : "",
				 last);
		last = command->syntax;
	}
	if (!last)
		return fail(failure, "there is no command '%.40s'; see 'hnbgwctl --help'", word);
	return fail(failure, "say %s%s'%s'", choices, choices[0] ? " or " : "", last);
}

static bool run_named(struct reply *reply, const struct command *command,
		      const struct syntax *syntax, const char *const *words, size_t count,
		      struct failure *failure)
{
	words += syntax->name_count;
	count -= syntax->name_count;
	if (syntax_takes(syntax, words, count))
		return command->run(reply, words, count, failure);
	return command->hint ? fail(failure, "%s", command->hint)
			     : fail(failure, "say '%s'", command->syntax);
}

bool command_run(struct reply *reply, const char *const *words, size_t count,
		 struct failure *failure)
{
	for (const struct command *command = command_table; command->syntax; command++) {
		if (!begins_with(command, words[0]))
			continue;

		struct syntax syntax = syntax_read(command->syntax);
		if (!syntax_is_named(&syntax, words, count))
			continue;

		bool good = run_named(reply, command, &syntax, words, count, failure);
		if (command->kind != COMMAND_QUERY)
			reply_audit(reply, words, count, NULL, good ? NULL : failure);
		return good;
	}
	if (strcmp(words[0], "show") == 0)
		return command_show_listing(reply, words + 1, count - 1, failure);
	return suggest(words[0], failure);
}
