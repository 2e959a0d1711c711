/* Prints the gateway's answer to a command: a list, one object or a message. */
#include "client.h"
#include "commands.h"
#include "detail.h"
#include "table.h"

static void print_json(const json_t *value, size_t flags)
{
	json_dumpf(value, stdout, flags | JSON_REAL_PRECISION(9));
	putchar('\n');
}

static void print_line(json_t *line, struct table *table)
{
	json_t *detail = json_object_get(line, "detail");
	const char *message = json_string_value(json_object_get(line, "message"));

	if (json_object_get(line, "row"))
		table_add(table, json_object_get(line, "row"));
	else if (json_object_get(line, "columns"))
		table_begin(table, json_object_get(line, "columns"));
	else if (detail && table->as_json)
		print_json(detail, JSON_INDENT(2));
	else if (detail)
		detail_print(detail);
	else if (message && table->as_json)
		print_json(line, 0);
	else if (message)
		puts(message);
}

int run_remote(const struct options *options)
{
	struct table table = {.as_json = options->json};
	struct client client;

	if (client_open(&client, options->socket, options->words))
		while (client_next(&client))
			print_line(client.line, &table);
	table_end(&table, client.done);
	return client_close(&client);
}
