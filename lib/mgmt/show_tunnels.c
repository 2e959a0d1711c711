/* The command `show tunnels`: which name the security gateways have given each inner address. */
#include "mgmt/listing.h"

#include "runtime/tunnels.h"

static struct text address_text(const struct ip_prefix *prefix)
{
	return prefix->length == 8 * ip_size(prefix->address.family) ? ip_text(prefix->address)
								     : ip_prefix_text(prefix);
}

static void add_row(void *rows, const struct tunnel_facts *facts)
{
	/* clang-format off */
	json_array_append_new(rows, json_pack("{ss ss ss ss ss ss so}",
		"address", address_text(&facts->prefix).chars,
		"name", hnb_identity_text(facts->name).chars,
		"state", facts->has_stopped ? "stopped" : "up",
		"security_gateway", ip_text(facts->nas.source).chars,
		"session", hnb_identity_text(facts->session).chars,
		"since", date_text(facts->since).chars,
		"interim_interval", facts->interim_seconds ? json_integer(facts->interim_seconds) : json_null()));
	/* clang-format on */
}

/* The rows are delivered between the steps, as a slow reader must not hold up the RADIUS thread. */
static void list_tunnels(struct query *query)
{
	json_t *rows = json_array();
	uint32_t cursor = 0;

	for (bool has_more = true; has_more && query->limit;) {
		has_more = gateway_step_through_tunnels(query->gateway, &cursor, add_row, rows);
		query_add_all(query, rows);
	}
	json_decref(rows);
}

const struct listing tunnel_listing = {
	"tunnels", "address name state security_gateway since", list_tunnels,
	"Lists the IPsec tunnels that the security gateways have reported."};
