#include "mgmt/telemetry.h"

#include "base/parse.h"
#include "mgmt/listing.h"
#include "net/dpdk_versions.h"

#include <errno.h>
#include <pthread.h>
#include <rte_telemetry.h>

#define COUNTERS_HELP "Parameters: an lcore; left out, the sum of all"
#define ROWS_HELP "Parameters: an index; left out, the indexes"

static const struct command {
	const char *name, *help;
	const struct listing *listing; /* if NULL, the command gives the counters of `kind` */
	enum counter_kind kind;
} commands[] = {
	{"/hnbgw/events", "Event counters. " COUNTERS_HELP, NULL, COUNTER_KIND_EVENT},
	{"/hnbgw/drops", "Drops by reason. " COUNTERS_HELP, NULL, COUNTER_KIND_DROP},
	{"/hnbgw/gauges", "Gauges. " COUNTERS_HELP, NULL, COUNTER_KIND_GAUGE},
	{"/hnbgw/cores", "An lcore's load. " ROWS_HELP, &core_listing},
	{"/hnbgw/queues", "A ring, backlog or pool. " ROWS_HELP, &queue_listing},
	{"/hnbgw/ports", "A network port. " ROWS_HELP, &port_listing},
	{"/hnbgw/links", "An M3UA link. " ROWS_HELP, &link_listing},
	{"/hnbgw/nodes", "An MSC or SGSN. " ROWS_HELP, &node_listing},
};

/* DPDK passes no context to a command's callback, so the gateway is kept here. */
static struct gateway *served;
static pthread_rwlock_t served_lock = PTHREAD_RWLOCK_INITIALIZER;

static bool add_counters(struct rte_tel_data *data, enum counter_kind kind, const char *parameter)
{
	uint32_t lcore = 0;

	if (parameter && !parse_number(parameter, inspect_lcore_count(served) - 1, &lcore))
		return false;
	rte_tel_data_start_dict(data);
	for (enum counter counter = 0; counter < COUNTER_COUNT; counter++)
		if (counter_descriptions[counter].kind == kind)
			rte_tel_data_add_dict_uint(data, counter_descriptions[counter].name,
						   parameter
							   ? inspect_counter(served, lcore, counter)
							   : inspect_total(served, counter));
	return true;
}

static struct rte_tel_data *array_of(const json_t *items)
{
	struct rte_tel_data *array = rte_tel_data_alloc();
	bool text = json_is_string(json_array_get(items, 0));
	const json_t *item;
	size_t index;

	if (!array)
		return NULL;
	rte_tel_data_start_array(array, text ? RTE_TEL_STRING_VAL : RTE_TEL_UINT_VAL);
	json_array_foreach (items, index, item) {
		if (text)
			rte_tel_data_add_array_string(array, json_string_value(item));
		else
			rte_tel_data_add_array_uint(array, json_integer_value(item));
	}
	return array;
}

/* Telemetry has no fractions and no null. A fraction becomes text, and a null is left out. */
static void add_field(struct rte_tel_data *data, const char *name, const json_t *value)
{
	struct rte_tel_data *array = json_is_array(value) ? array_of(value) : NULL;

	if (array && rte_tel_data_add_dict_container(data, name, array, false) != 0)
		rte_tel_data_free(array);
	else if (json_is_integer(value))
		rte_tel_data_add_dict_uint(data, name, json_integer_value(value));
	else if (json_is_boolean(value))
		rte_tel_data_add_dict_uint(data, name, json_is_true(value));
	else if (json_is_string(value))
		rte_tel_data_add_dict_string(data, name, json_string_value(value));
	else if (json_is_real(value))
		rte_tel_data_add_dict_string(data, name,
					     text_printf("%.6f", json_real_value(value)).chars);
}

static bool add_rows(struct rte_tel_data *data, const json_t *rows, const char *parameter)
{
	const char *name;
	json_t *value;
	uint32_t index;

	if (!parameter) {
		rte_tel_data_start_array(data, RTE_TEL_UINT_VAL);
		for (index = 0; index < json_array_size(rows); index++)
			rte_tel_data_add_array_uint(data, index);
		return true;
	}
	if (!parse_number(parameter, UINT32_MAX, &index) || index >= json_array_size(rows))
		return false;
	rte_tel_data_start_dict(data);
	json_object_foreach (json_array_get(rows, index), name, value)
		add_field(data, name, value);
	return true;
}

static bool run(const struct command *command, const char *parameter, struct rte_tel_data *data)
{
	if (!command->listing)
		return add_counters(data, command->kind, parameter);

	json_t *rows = listing_rows(command->listing, served);
	bool good = add_rows(data, rows, parameter);
	json_decref(rows);
	return good;
}

static int answer(const char *name, const char *parameter, struct rte_tel_data *data)
{
	bool good = false;

	pthread_rwlock_rdlock(&served_lock);
	for (size_t i = 0; served && i < ARRAY_SIZE(commands); i++)
		if (strcmp(name, commands[i].name) == 0)
			good = run(&commands[i], parameter, data);
	pthread_rwlock_unlock(&served_lock);
	return good ? 0 : -EINVAL;
}

static void set_served(struct gateway *gateway)
{
	pthread_rwlock_wrlock(&served_lock);
	served = gateway;
	pthread_rwlock_unlock(&served_lock);
}

void telemetry_serve(struct gateway *gateway)
{
	set_served(gateway);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		rte_telemetry_register_cmd(commands[i].name, answer, commands[i].help);
}

void telemetry_stop(void)
{
	set_served(NULL);
}
