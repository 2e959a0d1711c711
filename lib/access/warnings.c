#include "access/warnings.h"

#include "base/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void warnings_add(struct warnings *warnings, const char *format, ...)
{
	struct failure warning;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(warning.message, sizeof(warning.message), format, arguments);
	va_end(arguments);
	warnings->items = must_realloc(warnings->items, (warnings->count + 1) * sizeof(warning));
	fail(&warnings->items[warnings->count++], "%s", warning.message);
}

void warnings_log(const struct warnings *warnings)
{
	for (size_t i = 0; i < warnings->count; i++)
		LOG(WARNING, "%s", warnings->items[i].message);
}

void warnings_clear(struct warnings *warnings)
{
	free(warnings->items);
	*warnings = (struct warnings){0};
}
