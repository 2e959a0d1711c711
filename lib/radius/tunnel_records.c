#include "radius/tunnel_records.h"

enum {
	FORMAT = 1,
	FIXED_SIZE = 18,
	SHORTEST_PREFIX = 32, /* that of an IPv4 address, and of a whole provider's IPv6 network */
};

bool tunnel_name_is_usable(struct bytes name)
{
	return name.len && name.len <= TUNNEL_NAME_MAX && !memchr(name.data, 0, name.len);
}

bool tunnel_prefix_is_usable(const struct ip_prefix *prefix)
{
	return prefix->length >= SHORTEST_PREFIX &&
	       prefix->length <= 8 * ip_size(prefix->address.family) &&
	       ip_is_unicast(prefix->address);
}

static void put_field(struct writer *out, struct bytes field)
{
	put_u8(out, field.len);
	put_bytes(out, field);
}

static bool take_field(struct bytes *rest, struct bytes *field)
{
	if (!rest->len || rest->data[0] >= rest->len)
		return false;
	*field = bytes_slice(*rest, 1, rest->data[0]);
	*rest = bytes_from(*rest, 1 + field->len);
	return true;
}

void tunnel_record_give(const struct tunnel_facts *facts, bool has_ended,
			tunnel_record_visitor_t *visit, void *argument)
{
	uint8_t octets[IP_V6_SIZE];
	WRITER(key, 1 + IP_V6_SIZE);
	WRITER(value, FIXED_SIZE + 3 * (1 + UINT8_MAX));

	put_u8(&key, facts->prefix.length);
	put_bytes(&key, (struct bytes){octets, ip_to_octets(facts->prefix.address, octets)});
	put_u8(&value, FORMAT);
	put_u8(&value, facts->has_stopped);
	put_be32(&value, facts->since);
	put_be32(&value, facts->interim_seconds);
	put_be32(&value, facts->nas.identifier);
	put_be32(&value, facts->nas.address);
	put_field(&value, (struct bytes){octets, ip_to_octets(facts->nas.source, octets)});
	put_field(&value, facts->name);
	put_field(&value, facts->session);
	visit(argument, written(&key), has_ended ? NO_BYTES : written(&value));
}

void tunnel_records_give_all(const struct tunnels *tunnels, tunnel_record_visitor_t *visit,
			     void *argument)
{
	for (uint32_t i = 0; i < tunnels->pool.touched; i++) {
		const struct tunnel *tunnel = pool_at(&tunnels->pool, i);

		if (tunnel)
			tunnel_record_give(&tunnel->facts, false, visit, argument);
	}
}

static bool decode_value(struct bytes value, struct tunnel_facts *facts)
{
	struct bytes source;

	if (value.len < FIXED_SIZE || value.data[0] != FORMAT)
		return false;
	facts->has_stopped = value.data[1];
	facts->since = load_be32(value.data + 2);
	facts->interim_seconds = MIN(load_be32(value.data + 6), MOST_INTERIM_SECONDS);
	facts->nas.identifier = load_be32(value.data + 10);
	facts->nas.address = load_be32(value.data + 14);

	struct bytes rest = bytes_from(value, FIXED_SIZE);
	if (!take_field(&rest, &source) || !take_field(&rest, &facts->name) ||
	    !take_field(&rest, &facts->session))
		return false;
	facts->nas.source = ip_from_octets(source);
	return tunnel_name_is_usable(facts->name);
}

bool tunnel_record_apply(struct tunnels *tunnels, struct bytes key, struct bytes value)
{
	struct tunnel_facts facts = {0};

	if (key.len)
		facts.prefix = (struct ip_prefix){ip_from_octets(bytes_from(key, 1)), key.data[0]};
	if (!tunnel_prefix_is_usable(&facts.prefix) || (value.len && !decode_value(value, &facts)))
		return false;

	struct tunnel *tunnel = tunnel_find(tunnels, &facts.prefix);
	if (value.len)
		tunnel_put(tunnels, &facts);
	else if (tunnel)
		tunnel_end(tunnels, tunnel);
	return true;
}

static bool restore(void *tunnels, struct bytes key, struct bytes value)
{
	return tunnel_record_apply(tunnels, key, value);
}

static void give_all(void *tunnels, saved_record_visitor_t *visit, void *argument)
{
	tunnel_records_give_all(tunnels, visit, argument);
}

struct saved_table *tunnel_records_open_file(struct tunnels *tunnels, struct failure *failure)
{
	const struct saved_table_setup setup = {
		.key = "security_gateway.file",
		.path = tunnels->host->config->security_gateway.file,
		.subject = "tunnels",
		.alarm = ALARM_tunnels_not_saved,
		.table = tunnels,
		.restore = restore,
		.give_all = give_all,
	};

	return saved_table_open(&setup, failure);
}
