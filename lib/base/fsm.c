#include "base/fsm.h"

static const char *name_of(const struct fsm *fsm, unsigned state)
{
	return fsm->states[state].name ? fsm->states[state].name : "none";
}

void fsm_log(const struct fsm *fsm, const char *object, unsigned from, unsigned to,
	     const char *event)
{
	log_write(LOG_LEVEL_DEBUG, "%s: %s -> %s (%s)", object, name_of(fsm, from),
		  name_of(fsm, to), event);
}

void fsm_refuse(const struct fsm *fsm, unsigned from, unsigned to)
{
	assertion_failed(
		__FILE__, __LINE__,
		text_printf("%s: %s -> %s", fsm->title, name_of(fsm, from), name_of(fsm, to))
			.chars);
}

const char *fsm_shown_name(const struct fsm *fsm, unsigned state)
{
	return fsm->states[state].shown_as ? fsm->states[state].shown_as : name_of(fsm, state);
}

static const char *diagram_name(const struct fsm *fsm, unsigned state)
{
	return fsm->states[state].name ? fsm->states[state].name : "[*]";
}

static void print_diagram(const struct fsm *fsm, FILE *out)
{
	fputs("```mermaid\nstateDiagram-v2\n", out);
	if (fsm->states[0].name)
		fprintf(out, "    [*] --> %s\n", fsm->states[0].name);
	for (unsigned from = 0; from < fsm->count; from++)
		for (unsigned to = 0; to < fsm->count; to++)
			if (fsm->states[from].next & FSM_TO(to))
				fprintf(out, "    %s --> %s\n", diagram_name(fsm, from),
					diagram_name(fsm, to));
	fputs("```\n", out);
}

static void print_row(const struct fsm_state *state, FILE *out)
{
	fprintf(out, "| `%s` | %s", state->name, state->meaning);
	if (state->shown_as)
		fprintf(out, ". `hnbgwctl` shows it as `%s`", state->shown_as);
	if (state->timer.key)
		fprintf(out, " | `%s` |\n", state->timer.key);
	else if (state->timer.fixed)
		fprintf(out, " | %u s |\n", state->timer.fixed / 1000);
	else
		fputs(" | |\n", out);
}

void fsm_print_reference(const struct fsm *fsm, FILE *out)
{
	fprintf(out, "## %s\n\n", fsm->title);
	print_diagram(fsm, out);
	fputs("\n| State | Meaning | Timer |\n|---|---|---|\n", out);
	for (unsigned state = 0; state < fsm->count; state++)
		if (fsm->states[state].name)
			print_row(&fsm->states[state], out);
}
