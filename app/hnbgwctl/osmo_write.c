/* Writes what was imported as YAML, with osmo-hnbgw's defaults where they differ from ours. */
#include "osmo.h"

#define FILL_IN "   # FILL IN: "

/* An address that the file does not give is replaced by one for documentation (RFC 5737, 3849). */
static const uint32_t example_access = 0xc000020a, example_core = 0xc633640a;
static const uint8_t example_access_v6[IP_V6_SIZE] = {0x20, 0x01, 0x0d, 0xb8, 0, 0x0a, [15] = 0x0a};
static const uint8_t example_core_v6[IP_V6_SIZE] = {0x20, 0x01, 0x0d, 0xb8, 0, 0x0c, [15] = 0x0a};

/* A port's addresses, at most one of each family. */
struct port_draft {
	struct ip_address addresses[2];
	unsigned count;
	bool has_example;
};

static const uint32_t default_point_code = 189;
static const uint32_t default_node_point_codes[DOMAIN_COUNT] = {185, 188};
static const char *const node_keys[DOMAIN_COUNT] = {"msc", "sgsn"};

/* A /24 or a /64, or the smallest larger one in which the address is a host's. */
static struct ip_prefix prefix_around(struct ip_address address)
{
	struct ip_prefix prefix = {address, address.family == IP_V6 ? 64 : 24};

	while (prefix.length > 1 && !ip_prefix_names_host(&prefix))
		prefix.length--;
	return prefix;
}

static struct ip_address neighbour_of(struct ip_address address)
{
	struct ip_address first = ip_plus(ip_masked(address, prefix_around(address).length), 1);

	return ip_plus(first, ip_equal(first, address));
}

static struct ip_address access_address(const struct osmo *osmo)
{
	return osmo->iuh.address.family ? osmo->iuh.address : ip_v4(example_access);
}

/* A socket on the address :: has taken HNBs of both families. */
static struct port_draft access_port(const struct osmo *osmo)
{
	struct port_draft port = {{access_address(osmo)}, 1, !osmo->iuh.address.family};

	if (port.has_example && osmo->iuh_has_ipv6)
		port.addresses[port.count++] = ip_v6(example_access_v6);
	return port;
}

static bool links_use(const struct osmo *osmo, enum ip_family family)
{
	bool used = false;

	for (const struct osmo_asp *asp = osmo->asps; asp < osmo->asps + osmo->asp_count; asp++) {
		used |= asp->local[family].family;
		for (unsigned i = 0; i < asp->remote_count; i++)
			used |= asp->remote[i].family == family;
	}
	return used;
}

/* Each port needs an address of its own. */
static void add_core_address(const struct osmo *osmo, enum ip_family family,
			     struct port_draft *port)
{
	struct ip_address example = family == IP_V6 ? ip_v6(example_core_v6) : ip_v4(example_core);

	for (const struct osmo_asp *asp = osmo->asps; asp < osmo->asps + osmo->asp_count; asp++) {
		if (asp->local[family].family &&
		    !ip_equal(asp->local[family], access_address(osmo))) {
			port->addresses[port->count++] = asp->local[family];
			return;
		}
	}
	port->addresses[port->count++] = ip_plus(example, ip_equal(example, access_address(osmo)));
	port->has_example = true;
}

static struct port_draft core_port(const struct osmo *osmo)
{
	struct port_draft port = {0};

	if (links_use(osmo, IP_V4) || !links_use(osmo, IP_V6))
		add_core_address(osmo, IP_V4, &port);
	if (links_use(osmo, IP_V6))
		add_core_address(osmo, IP_V6, &port);
	return port;
}

/* An IPv6 address is quoted, since YAML gives a colon within brackets a meaning. */
static void write_item(FILE *out, struct text item, unsigned index)
{
	fprintf(out, strchr(item.chars, ':') ? "%s\"%s\"" : "%s%s", index ? ", " : "", item.chars);
}

static void write_port(FILE *out, const char *name, const char *interface, struct port_draft port)
{
	const char *open = port.count > 1 ? "[" : "", *close = port.count > 1 ? "]" : "";

	fprintf(out, "  %s:\n", name);
	fprintf(out,
		"    interface: %s" FILL_IN "a link without an IP address, or pci: and a NIC\n",
		interface);
	fprintf(out, "    address: %s", open);
	for (unsigned i = 0; i < port.count; i++) {
		struct ip_prefix prefix = prefix_around(port.addresses[i]);

		write_item(out, ip_prefix_text(&prefix), i);
	}
	fprintf(out, "%s" FILL_IN "%s\n    router: %s", close,
		port.has_example ? "an address that the kernel does not have" : "the prefix length",
		open);
	for (unsigned i = 0; i < port.count; i++)
		write_item(out, ip_text(neighbour_of(port.addresses[i])), i);
	fprintf(out, "%s" FILL_IN "the next hop, or leave it out\n", close);
}

static void write_gateway_and_ports(const struct osmo *osmo, FILE *out)
{
	fprintf(out, "gateway:\n  plmn: %s\n  rnc_id: %u\n\nports:\n",
		osmo->plmn.chars[0] ? osmo->plmn.chars : "001-01" FILL_IN "your MCC-MNC",
		osmo->rnc_id);
	write_port(out, "access", "iuh0", access_port(osmo));
	write_port(out, "core", "iu0", core_port(osmo));
	if (osmo->iuh.port)
		fprintf(out, "\niuh:\n  port: %u\n", osmo->iuh.port);
}

/* The node's SCCP address, or NULL if it names none that has a point code. */
static const struct osmo_address *address_of(const struct osmo *osmo, const struct osmo_node *node)
{
	for (unsigned i = 0; i < osmo->address_count; i++)
		if (osmo->addresses[i].has_point_code &&
		    strcmp(osmo->addresses[i].name.chars, node->address.chars) == 0)
			return &osmo->addresses[i];
	return NULL;
}

static struct text point_code_of(const struct osmo *osmo, enum cn_domain domain,
				 const struct osmo_node *node)
{
	const struct osmo_address *address = address_of(osmo, node);

	return point_code_text(address ? address->point_code : default_node_point_codes[domain]);
}

/* Whether a link reaches a node. All links do if the node's cs7 instance has none of its own. */
static bool reaches(const struct osmo *osmo, const struct osmo_asp *asp,
		    const struct osmo_node *node)
{
	const struct osmo_address *address = address_of(osmo, node);

	for (unsigned i = 0; address && i < osmo->asp_count; i++)
		if (osmo->asps[i].instance == address->instance)
			return asp->instance == address->instance;
	return true;
}

static void write_reaches(const struct osmo *osmo, const struct osmo_asp *asp, FILE *out)
{
	unsigned count = 0;

	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++) {
		const struct osmo_pool *pool = &osmo->pools[domain];

		for (unsigned i = 0; i < pool->node_count; i++)
			if (reaches(osmo, asp, &pool->nodes[i]))
				fprintf(out, "%s%s", count++ ? ", " : "      reaches: [",
					point_code_of(osmo, domain, &pool->nodes[i]).chars);
	}
	fputs(count ? "]\n" : "", out);
}

static void write_link(const struct osmo *osmo, const struct osmo_asp *asp, FILE *out)
{
	bool several_instances = false;

	fputs(asp->remote_count ? "    - remote: [" : "    - remote: ", out);
	for (unsigned i = 0; i < asp->remote_count; i++)
		write_item(out, ip_text(asp->remote[i]), i);
	if (asp->remote_count)
		fputs("]\n", out);
	else
		fprintf(out, "%s" FILL_IN "the STP; it cannot be reached on localhost\n",
			ip_text(neighbour_of(core_port(osmo).addresses[0])).chars);
	if (asp->port)
		fprintf(out, "      port: %u\n", asp->port);
	if (asp->local_port)
		fprintf(out, "      local_port: %u\n", asp->local_port);
	if (asp->routing_context.value)
		fprintf(out, "      routing_context: %u\n", asp->routing_context.value);
	else if (asp->routing_context.is_given)
		fputs("      routing_context: none   # or dynamic, if the STP has no AS for the "
		      "gateway\n",
		      out);
	if (asp->audit)
		fputs("      audit: true\n", out);
	for (unsigned i = 0; i < osmo->asp_count; i++)
		several_instances |= osmo->asps[i].instance != asp->instance;
	if (several_instances)
		write_reaches(osmo, asp, out);
}

static void write_nris(const struct osmo *osmo, const struct osmo_pool *pool, const bool *nris,
		       const char *key, FILE *out)
{
	unsigned end = 1U << (pool->nri_bits ? pool->nri_bits : MAX_NRI_BITS), count = 0;

	for (unsigned first = 0, next; first < end; first = next + 1) {
		for (next = first; next < end && nris[next];)
			next++;
		if (next > first)
			fprintf(out, "%s%s%u-%u", count ? "" : key, count ? ", " : ": [", first,
				next - 1);
		count += next > first;
	}
	fputs(count ? "]\n" : "", out);
	if (memchr(nris + end, true, OSMO_NRI_COUNT - end))
		osmo_warn(osmo, "NRIs from %u do not fit the NRI's length, and are left out", end);
}

/* Where two nodes claim an NRI, osmo-hnbgw gives it to the first. */
static void remove_taken_nris(const struct osmo *osmo, enum cn_domain domain,
			      struct osmo_node *node)
{
	for (const struct osmo_node *earlier = osmo->pools[domain].nodes; earlier < node;
	     earlier++) {
		bool overlaps = false;

		for (unsigned nri = 0; nri < OSMO_NRI_COUNT; nri++) {
			overlaps |= node->nris[nri] && earlier->nris[nri];
			node->nris[nri] &= !earlier->nris[nri];
		}
		if (overlaps)
			osmo_warn(osmo, "%s %u shares NRIs with %s %u, which keeps them",
				  node_keys[domain], node->number, node_keys[domain],
				  earlier->number);
	}
}

static void write_node(const struct osmo *osmo, enum cn_domain domain, const struct osmo_node *node,
		       FILE *out)
{
	const struct osmo_address *address = address_of(osmo, node);

	fprintf(out, "    - point_code: %s%s\n", point_code_of(osmo, domain, node).chars,
		node->address.chars[0] && !address ? FILL_IN "its remote-addr has no point code"
						   : "");
	if (node->name.chars[0])
		fprintf(out, "      name: \"%s\"\n", node->name.chars);
	if (address && address->routes_on_title && address->title.chars[0])
		fprintf(out, "      global_title: \"%s\"\n", address->title.chars);
	write_nris(osmo, &osmo->pools[domain], node->nris, "      nri", out);
	if (node->drain)
		fputs("      drain: true\n", out);
	if (osmo->has_cr_data_limit)
		fprintf(out, "      cr_data_limit: %u\n", osmo->cr_data_limit);
}

static void write_pool(struct osmo *osmo, enum cn_domain domain, FILE *out)
{
	struct osmo_pool *pool = &osmo->pools[domain];
	bool takes_emergencies = domain != DOMAIN_CS;

	fprintf(out, "  %s:\n", node_keys[domain]);
	for (unsigned i = 0; i < pool->node_count; i++) {
		takes_emergencies |= pool->nodes[i].emergency;
		remove_taken_nris(osmo, domain, &pool->nodes[i]);
		write_node(osmo, domain, &pool->nodes[i], out);
	}
	if (pool->nri_bits)
		fprintf(out, "  %s_nri_bits: %u\n", cn_domain_name(domain), pool->nri_bits);
	write_nris(osmo, pool, pool->null_nris,
		   text_printf("  %s_null_nri", cn_domain_name(domain)).chars, out);
	if (!takes_emergencies)
		osmo_warn(osmo,
			  "no MSC has allow-emergency; here, any MSC may be given emergency calls");
}

static void write_iu(struct osmo *osmo, FILE *out)
{
	uint32_t own = osmo->has_point_code ? osmo->point_code : default_point_code;
	unsigned timers = 0;

	fprintf(out, "\niu:\n  point_code: %s\n", point_code_text(own).chars);
	if (osmo->key_point_code.is_given && osmo->key_point_code.value != own)
		osmo_warn(osmo,
			  "a routing-key names %s, but the gateway's point code is %s; check "
			  "iu.point_code",
			  point_code_text(osmo->key_point_code.value).chars,
			  point_code_text(own).chars);
	if (osmo->network_indicator.chars[0])
		fprintf(out, "  network_indicator: %s\n", osmo->network_indicator.chars);
	if (osmo->traffic_mode.chars[0])
		fprintf(out, "  traffic_mode: %s\n", osmo->traffic_mode.chars);
	fputs("  links:\n", out);
	for (unsigned i = 0; i < MAX(osmo->asp_count, 1); i++)
		write_link(osmo, &osmo->asps[i], out);
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++)
		write_pool(osmo, domain, out);
	for (const struct osmo_timer *timer = osmo->timers; timer < osmo->timers + OSMO_MAX_TIMERS;
	     timer++)
		if (timer->seconds)
			fprintf(out, "%s    %s: %us\n", timers++ ? "" : "  timers:\n", timer->key,
				timer->seconds);
}

/* The gateway opens every link that it is given, so ASPs that are shut down are left out. */
static void leave_out_shut_down_asps(struct osmo *osmo)
{
	unsigned kept = 0;

	for (unsigned i = 0; i < osmo->asp_count; i++) {
		if (osmo->asps[i].is_shut_down)
			osmo_warn(osmo, "the ASP '%s' is shut down, and is left out",
				  osmo->asps[i].name.chars);
		else
			osmo->asps[kept++] = osmo->asps[i];
	}
	memset(osmo->asps + kept, 0, (osmo->asp_count - kept) * sizeof(*osmo->asps));
	osmo->asp_count = kept;
}

void osmo_write_yaml(struct osmo *osmo, FILE *out)
{
	leave_out_shut_down_asps(osmo);
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++)
		if (!osmo->pools[domain].node_count)
			osmo_node(&osmo->pools[domain], 0);
	fputs("# Imported from osmo-hnbgw. Complete the marked lines, then run hnbgwd --check.\n\n",
	      out);
	write_gateway_and_ports(osmo, out);
	write_iu(osmo, out);
	fprintf(out, "\nuser_plane:\n  cs: relay\n  ps: %s\n",
		osmo->has_upf ? "relay" : "direct   # as osmo-hnbgw without a UPF");
	fputs("\naccess:\n  unregistered_ue: accept   # as osmo-hnbgw; reject is stricter\n", out);
}
