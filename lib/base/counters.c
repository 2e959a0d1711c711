#include "base/counters.h"

const struct counter_description counter_descriptions[COUNTER_COUNT] = {
#define COUNTER(kind, name, help) {#name, help, COUNTER_KIND_##kind},
#include "base/counter_table.h"
#undef COUNTER
};

static struct counters unread;

_Thread_local struct counters *counters_here = &unread;

const char *counter_kind_name(enum counter_kind kind)
{
	static const char *const names[] = {"event", "drop", "gauge"};

	return names[kind];
}

void counters_print_reference(FILE *out)
{
	fputs("| Name | Kind | Counts |\n|---|---|---|\n", out);
	for (const struct counter_description *c = counter_descriptions;
	     c < counter_descriptions + COUNTER_COUNT; c++)
		fprintf(out, "| `%s` | %s | %s |\n", c->name, counter_kind_name(c->kind), c->help);
}
