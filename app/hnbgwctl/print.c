/* Prints the gateway's answer to a command: a list, one object or a message. */
#include "client.h"
#include "commands.h"
#include "csv.h"
#include "detail.h"
#include "table.h"

static void print_json(const json_t *value, size_t flags)
{
	json_dumpf(value, stdout, flags | JSON_REAL_PRECISION(9));
	putchar('\n');
}

/* A script that asks for JSON gets the warnings in the object too, if there are any. */
static void print_message(json_t *line, json_t *warnings, bool as_json)
{
	char text[2048];

	if (json_array_size(warnings))
		json_object_set(line, "warnings", warnings);
	copy_printable(text, sizeof(text), json_string_value(json_object_get(line, "message")));
	if (as_json)
		print_json(line, 0);
	else
		puts(text);
}

static void print_warning(json_t *warning, json_t *warnings)
{
	fprintf(stderr, "hnbgwctl: warning: %s\n", json_string_value(warning));
	json_array_append(warnings, warning);
}

static void print_line(json_t *line, struct table *table, json_t *warnings)
{
	json_t *detail = json_object_get(line, "detail");
	json_t *warning = json_object_get(line, "warning");

	if (json_object_get(line, "row"))
		table_add(table, json_object_get(line, "row"));
	else if (json_object_get(line, "columns"))
		table_begin(table, json_object_get(line, "columns"));
	else if (detail && table->as_json)
		print_json(detail, JSON_INDENT(2));
	else if (detail)
		detail_print(detail);
	else if (json_is_string(warning))
		print_warning(warning, warnings);
	else if (json_is_string(json_object_get(line, "message")))
		print_message(line, warnings, table->as_json);
}

/* One object is printed as one row. */
static int print_as_csv(const struct options *options)
{
	struct client client;
	struct csv csv = {0};

	if (client_open(&client, options->socket, options->words))
		while (client_next(&client)) {
			json_t *row = json_object_get(client.line, "row");
			json_t *detail = json_object_get(client.line, "detail");

			if (!csv.columns)
				csv_begin(&csv, json_object_get(client.line, "columns"));
			if (row || detail)
				csv_add(&csv, row ? row : detail);
		}

	bool printed = csv_end(&csv, client.done);
	return client_close(&client) == EXIT_SUCCESS && printed ? EXIT_SUCCESS : EXIT_FAILURE;
}

int run_remote(const struct options *options)
{
	if (options->csv)
		return print_as_csv(options);

	struct table table = {.as_json = options->json};
	json_t *warnings = json_array();
	struct client client;

	if (client_open(&client, options->socket, options->words))
		while (client_next(&client))
			print_line(client.line, &table, warnings);
	json_decref(warnings);
	table_end(&table, client.done);
	return client_close(&client);
}
