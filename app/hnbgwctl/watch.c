/* `hnbgwctl watch`. The gateway describes each message, and this draws them as a ladder. */
#include "client.h"
#include "commands.h"

#include <string.h>

static const char *text_of(const json_t *step, const char *field)
{
	return json_string_value(json_object_get(step, field));
}

static bool has(const json_t *step, const char *field, const char *value)
{
	return text_of(step, field) && strcmp(text_of(step, field), value) == 0;
}

static const char *rung_of(const json_t *step)
{
	if (has(step, "from", "hnb"))
		return "|--->|    |";
	if (has(step, "to", "hnb"))
		return "|<---|    |";
	return has(step, "to", "core") ? "|    |--->|" : "|    |<---|";
}

/* Names the layers from the outside in, less those that only carry the next. */
static void print_layers(const json_t *step)
{
	const char *ranap = text_of(step, "ranap"), *nas = text_of(step, "nas");
	bool only_carries = ranap && json_is_true(json_object_get(step, "only_carries"));

	if (!only_carries)
		printf("%s %s%s", text_of(step, "protocol"), text_of(step, "message"),
		       ranap ? ": " : "");
	if (ranap)
		fputs(nas ? nas : ranap, stdout);
	if (text_of(step, "cause"))
		printf(", cause %s", text_of(step, "cause"));
}

static void print_step(const json_t *step, bool names_contexts)
{
	const json_t *context = json_object_get(step, "context_id");
	const char *time = text_of(step, "time"), *clock = time ? strchr(time, 'T') : NULL;
	char node[64];

	printf("%-12.12s  %s  ", clock ? clock + 1 : "", rung_of(step));
	if (has(step, "protocol", "SCCP") && text_of(step, "peer")) {
		copy_printable(node, sizeof(node), text_of(step, "peer"));
		printf("[%s] ", node);
	} else if (names_contexts && json_is_integer(context)) {
		printf("[UE %lld] ", json_integer_value(context));
	}
	print_layers(step);
	putchar('\n');
}

int run_watch(const struct options *options)
{
	bool is_of_hnb = options->words[1] && strcmp(options->words[1], "hnb") == 0,
	     has_begun = false;
	struct client client;

	if (!client_open(&client, options->socket, options->words))
		return client_close(&client);
	client_end_on_signals(&client);
	setlinebuf(stdout);
	while (client_next(&client)) {
		const json_t *step = json_object_get(client.line, "step");

		if (text_of(client.line, "message"))
			fprintf(stderr, "%s\n", text_of(client.line, "message"));
		if (!has_begun && !options->json)
			puts("TIME (UTC)   HNB  GW   CORE");
		has_begun = true;
		if (step && options->json) {
			json_dumpf(step, stdout, 0);
			putchar('\n');
		} else if (step) {
			print_step(step, is_of_hnb);
		}
	}
	return client_close(&client);
}
