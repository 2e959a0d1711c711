/* The commands `show cores`, `show ports` and `show counters`. None waits for an lcore. */
#include "mgmt/listing.h"

static json_int_t value_on(const struct gateway *gateway, unsigned lcore, enum counter counter)
{
	return (json_int_t)inspect_counter(gateway, lcore, counter);
}

static json_t *rounds_json(const struct lcore_status *status)
{
	json_t *buckets = json_array();

	for (unsigned i = 0; i < ROUND_BUCKETS; i++)
		json_array_append_new(buckets, json_integer((json_int_t)status->busy_rounds[i]));
	return buckets;
}

static json_t *core_json(const struct gateway *gateway, unsigned lcore)
{
	const struct lcore_status status = inspect_lcore(gateway, lcore);
	json_int_t drops = 0;

	for (enum counter counter = 0; counter < COUNTER_COUNT; counter++)
		if (counter_descriptions[counter].kind == COUNTER_KIND_DROP)
			drops += value_on(gateway, lcore, counter);
	/* clang-format off */
	return json_pack("{si ss so sf sf sf sI so sI sI sI sI sI sI sI sI}",
		"lcore", lcore,
		"role", status.role,
		"cpu", json_optional(status.cpu != CPU_ANY, status.cpu),
		"seconds", status.seconds,
		"busy_seconds", status.busy_seconds,
		"busy_percent", 100 * status.busy_seconds / status.seconds,
		"rounds", (json_int_t)status.rounds,
		"busy_rounds", rounds_json(&status),
		"hnbs", value_on(gateway, lcore, COUNTER_hnbs),
		"ues", value_on(gateway, lcore, COUNTER_ues),
		"connections", value_on(gateway, lcore, COUNTER_connections),
		"messages_received", value_on(gateway, lcore, COUNTER_iuh_messages_received) + value_on(gateway, lcore, COUNTER_iu_messages_received),
		"messages_sent", value_on(gateway, lcore, COUNTER_iuh_messages_sent) + value_on(gateway, lcore, COUNTER_iu_messages_sent),
		"packets_received", value_on(gateway, lcore, COUNTER_packets_received),
		"packets_sent", value_on(gateway, lcore, COUNTER_packets_sent),
		"drops", drops);
	/* clang-format on */
}

static void list_cores(struct query *query)
{
	for (unsigned i = 0; i < inspect_lcore_count(query->gateway); i++)
		query_add(query, core_json(query->gateway, i));
}

const struct listing core_listing = {
	"cores",
	"lcore role cpu busy_percent hnbs ues connections messages_received messages_sent drops",
	list_cores, "Lists the lcores and their load."};

static json_t *offloads_json(const struct port_status *status)
{
	json_t *names = json_array();

	for (const char *const *name = status->offloads; *name; name++)
		json_array_append_new(names, json_string(*name));
	return names;
}

static json_t *members_json(const struct port_status *status, bool only_active)
{
	json_t *names = json_array();

	for (unsigned i = 0; i < status->member_count; i++)
		if (status->members[i].state == MEMBER_ACTIVE || !only_active)
			json_array_append_new(names, json_text(status->members[i].name));
	return names;
}

static int members_down(const struct port_status *status)
{
	int count = 0;

	for (unsigned i = 0; i < status->member_count; i++)
		count += status->members[i].state == MEMBER_DOWN;
	return count;
}

static json_t *addresses_json(const struct port_config *port)
{
	json_t *list = json_array();

	for (unsigned i = 0; i < port->address_count; i++)
		json_array_append_new(list, json_text(ip_prefix_text(&port->address[i])));
	return list;
}

static json_t *port_json(const struct gateway *gateway, enum port_id id)
{
	const struct port_config *port = &gateway_config(gateway)->ports[id];
	struct port_status status = inspect_port(gateway, id);

	/* clang-format off */
	return json_pack("{ss ss ss so so so ss si si so ss ss? sb ss? so so si sI sI sI sI}",
		"port", port_name(id),
		"driver", status.driver,
		"mac", status.mac,
		"address", json_text(ip_prefix_text(&port->address[0])),
		"addresses", addresses_json(port),
		"vlan", json_optional(port->vlan, port->vlan),
		"link", status.up ? "up" : "down",
		"megabits", status.speed,
		"queues", status.queues,
		"offloads", offloads_json(&status),
		"steering", status.steering,
		"fault", status.fault,
		"has_fault", status.fault != NULL,
		"bond", status.bond,
		"members", members_json(&status, false),
		"active_members", members_json(&status, true),
		"members_down", members_down(&status),
		"received", (json_int_t)status.received,
		"sent", (json_int_t)status.sent,
		"missed", (json_int_t)status.missed,
		"passed_on", (json_int_t)status.passed_on);
	/* clang-format on */
}

static void list_ports(struct query *query)
{
	for (enum port_id id = 0; id < PORT_COUNT; id++)
		if (gateway_config(query->gateway)->ports[id].address_count)
			query_add(query, port_json(query->gateway, id));
}

const struct listing port_listing = {"ports",
				     "port driver mac address vlan link queues received sent "
				     "missed offloads steering active_members fault",
				     list_ports, "Lists the network ports."};

static json_t *counter_json(const struct gateway *gateway, enum counter counter)
{
	const struct counter_description *description = &counter_descriptions[counter];
	json_t *lcores = json_array();
	json_int_t sum = 0;

	for (unsigned i = 0; i < inspect_lcore_count(gateway); i++) {
		json_int_t value = value_on(gateway, i, counter);

		sum += value;
		json_array_append_new(lcores, json_integer(value));
	}
	return json_pack("{ss ss sI so ss}", "name", description->name, "kind",
			 counter_kind_name(description->kind), "value", sum, "lcores", lcores,
			 "help", description->help);
}

static void list_counters(struct query *query)
{
	for (enum counter counter = 0; counter < COUNTER_COUNT; counter++)
		query_add(query, counter_json(query->gateway, counter));
}

const struct listing counter_listing = {"counters", "name kind value lcores", list_counters,
					"Lists every counter, in all and per lcore."};
