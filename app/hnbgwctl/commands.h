/* What hnbgwctl can do. Each function returns the exit status. */
#pragma once

#include "base/util.h"

#include <stdio.h>

enum {
	EXIT_USAGE = 2
};

/* The options as they were typed. Those that were not given are NULL. */
struct options {
	const char *socket;
	const char *json, *csv;
	const char *force, *dry_run;				/* of reload */
	const char *interval, *count;				/* of top */
	const char *hnb, *imsi, *all, *write, *size, *duration; /* of trace */
	const char *const *words;				/* the command; ends with NULL */
};

/* Sends a command that the gateway itself interprets, and prints the answer. */
int run_remote(const struct options *options);

int run_top(const struct options *options);
int run_trace(const struct options *options);
int run_watch(const struct options *options);
int run_import_osmo(const struct options *options);

void usage_print(FILE *out);

/* Says what is wrong with the command line, and returns EXIT_USAGE. */
int usage_error(const char *format, ...) PRINTF_LIKE(1);
