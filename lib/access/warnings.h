/* What is doubtful in files that load all the same, kept for whoever asked to load them. */
#pragma once

#include "base/util.h"

struct warnings {
	struct failure *items;
	size_t count;
};

void warnings_add(struct warnings *warnings, const char *format, ...) PRINTF_LIKE(2);
void warnings_log(const struct warnings *warnings);
void warnings_clear(struct warnings *warnings);
