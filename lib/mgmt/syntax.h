/* Reads the syntax that the table gives for a command. Private to lib/mgmt. */
#pragma once

#include "base/util.h"

enum {
	MAX_SYNTAX_WORDS = 6
};

struct parameter {
	struct text word; /* as the syntax has it, without brackets: IDENTITY or --dry-run */
	struct text name; /* as the API has it: identity or dry_run */
	bool is_optional, is_flag;
};

struct syntax {
	struct text names[MAX_SYNTAX_WORDS];
	struct parameter parameters[MAX_SYNTAX_WORDS];
	unsigned name_count, parameter_count;
};

struct syntax syntax_read(const char *text);

/* Whether the words begin with the command's name. */
bool syntax_is_named(const struct syntax *syntax, const char *const *words, size_t count);

/* Whether the words that follow the name are its arguments. Flags may come in any order. */
bool syntax_takes(const struct syntax *syntax, const char *const *words, size_t count);

bool has_flag(const char *const *words, size_t count, const char *flag);
