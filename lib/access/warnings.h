/*
 * Warnings about files that were loaded in spite of them. They are collected so that the caller can
 * log them or send them to hnbgwctl.
 */
#pragma once

#include "base/util.h"

struct warnings {
	struct failure *items;
	size_t count;
};

void warnings_add(struct warnings *warnings, const char *format, ...) PRINTF_LIKE(2);
void warnings_log(const struct warnings *warnings);
void warnings_clear(struct warnings *warnings);
