/* show cores, show ports and show counters. None of these asks anything of an lcore. */
#include "mgmt/reply.h"

#include <rte_cycles.h>

static json_int_t value_on(const struct lcore *lcore, enum counter counter)
{
	return (json_int_t)counter_read(&lcore->counters, counter);
}

static json_t *core_json(const struct lcore *lcore)
{
	double hertz = (double)rte_get_tsc_hz();
	double busy =
		(double)atomic_load_explicit(&lcore->busy_cycles, memory_order_relaxed) / hertz;
	double uptime = (double)(rte_rdtsc() - lcore->gateway->start_cycles) / hertz;
	json_int_t drops = 0;

	for (enum counter counter = 0; counter < COUNTER_COUNT; counter++)
		if (counter_descriptions[counter].kind == COUNTER_KIND_DROP)
			drops += value_on(lcore, counter);
	/* clang-format off */
	return json_pack("{si ss so sf sf sI sI sI sI sI sI sI sI}",
		"lcore", lcore->index,
		"role", lcore->role->name,
		"cpu", json_optional(lcore->cpu != CPU_ANY, lcore->cpu),
		"busy_seconds", busy,
		"busy_percent", 100 * busy / uptime,
		"hnbs", value_on(lcore, COUNTER_hnbs),
		"ues", value_on(lcore, COUNTER_ues),
		"connections", value_on(lcore, COUNTER_connections),
		"messages_received", value_on(lcore, COUNTER_iuh_messages_received) + value_on(lcore, COUNTER_iu_messages_received),
		"messages_sent", value_on(lcore, COUNTER_iuh_messages_sent) + value_on(lcore, COUNTER_iu_messages_sent),
		"packets_received", value_on(lcore, COUNTER_packets_received),
		"packets_sent", value_on(lcore, COUNTER_packets_sent),
		"drops", drops);
	/* clang-format on */
}

static void send_cores(struct reply *reply)
{
	for (unsigned i = 0; i < reply->gateway->lcore_count; i++)
		reply_send(reply, "row", core_json(reply->gateway->lcores[i]));
}

const struct listing core_listing = {
	"cores",
	"lcore role cpu busy_percent hnbs ues connections messages_received messages_sent drops",
	send_cores};

static json_t *port_json(const struct gateway *gateway, enum port_id id)
{
	const struct port_config *port = &gateway->config->ports[id];
	struct port_status status = net_port_status(gateway->net, id);

	/* clang-format off */
	return json_pack("{ss ss ss so so ss si si sI sI sI}",
		"port", port_name(id),
		"driver", status.driver,
		"mac", status.mac,
		"address", json_text(ip_prefix_text(&port->address[0])),
		"vlan", json_optional(port->vlan, port->vlan),
		"link", status.up ? "up" : "down",
		"megabits", status.speed,
		"queues", status.queues,
		"received", (json_int_t)status.received,
		"sent", (json_int_t)status.sent,
		"missed", (json_int_t)status.missed);
	/* clang-format on */
}

static void send_ports(struct reply *reply)
{
	for (enum port_id id = 0; id < PORT_COUNT; id++)
		if (reply->gateway->config->ports[id].address_count)
			reply_send(reply, "row", port_json(reply->gateway, id));
}

const struct listing port_listing = {
	"ports", "port driver mac address vlan link queues received sent missed", send_ports};

static json_t *counter_json(const struct gateway *gateway, enum counter counter)
{
	const struct counter_description *description = &counter_descriptions[counter];
	json_t *lcores = json_array();
	json_int_t sum = 0;

	for (unsigned i = 0; i < gateway->lcore_count; i++) {
		json_int_t value = value_on(gateway->lcores[i], counter);

		sum += value;
		json_array_append_new(lcores, json_integer(value));
	}
	return json_pack("{ss ss sI so ss}", "name", description->name, "kind",
			 counter_kind_name(description->kind), "value", sum, "lcores", lcores,
			 "help", description->help);
}

static void send_counters(struct reply *reply)
{
	for (enum counter counter = 0; counter < COUNTER_COUNT; counter++)
		reply_send(reply, "row", counter_json(reply->gateway, counter));
}

const struct listing counter_listing = {"counters", "name kind value lcores", send_counters};
