/* What each line of osmo-hnbgw's configuration means here. */
#include "osmo.h"

#include "base/parse.h"

enum {
	STANDARD_CR_DATA = 128, /* Q.713 4.2 gives 130, which includes the name and the length */
	HOUR = 3600,
};

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-"

static const char bad_value[] = "its value is not one that this gateway takes";
static const char too_many[] = "there are more of these than this gateway takes";
static const char no_cell_list[] = "HNBs are admitted by identity here, and not by cell. Until you "
				   "set up access lists, ANY HNB is accepted";

static bool is(const char *word, const char *wanted)
{
	return strcmp(word, wanted) == 0;
}

static const char *take_number(const char *text, uint32_t least, uint32_t most, uint32_t *value)
{
	uint32_t number;

	if (!parse_number(text, most, &number) || number < least)
		return bad_value;
	*value = number;
	return NULL;
}

static const char *take_address(const char *text, struct ip_address *address)
{
	struct ip_address parsed;

	if (!ip_parse(text, &parsed))
		return "the gateway takes an IP address here, and no host name";
	if (!ip_is_unicast(parsed) || ip_is_loopback(parsed))
		return "a DPDK port has no loopback or wildcard address";
	*address = parsed;
	return NULL;
}

static const char *set_plmn(struct osmo *osmo, char *const *words)
{
	uint32_t mcc, mnc;

	if (take_number(words[1], 0, 999, &mcc) || take_number(words[2], 0, 999, &mnc))
		return bad_value;
	osmo->plmn = text_printf("%03u-%0*u", mcc, strlen(words[2]) > 2 ? 3 : 2, mnc);
	return NULL;
}

static const char *set_rnc_id(struct osmo *osmo, char *const *words)
{
	return take_number(words[1], 0, UINT16_MAX, &osmo->rnc_id);
}

static const char *set_iuh_address(struct osmo *osmo, char *const *words)
{
	struct ip_address address;

	osmo->iuh_has_ipv6 = ip_parse(words[1], &address) && address.family == IP_V6;
	return take_address(words[1], &osmo->iuh.address);
}

static const char *set_iuh_port(struct osmo *osmo, char *const *words)
{
	uint32_t port = osmo->iuh.port;
	const char *reason = take_number(words[1], 1, UINT16_MAX, &port);

	osmo->iuh.port = port;
	return reason;
}

static const char *set_upf(struct osmo *osmo, char *const *words)
{
	osmo->has_upf = true;
	return "the gateway relays GTP-U itself, without a UPF";
}

/* The last two words are a timer's name, in which a T may be left out, and its seconds. */
static const char *set_timer(struct osmo *osmo, char *const *words)
{
	static const char *const keys[OSMO_MAX_TIMERS][2] = {
		{"T4", "reset"},	 {"T3113", "paging"},	     {"X31", "release_wait"},
		{"conn_est", "connect"}, {"ias", "inactivity_send"}, {"iar", "inactivity_receive"},
		{"rel", "release"},	 {"int", "release_give_up"},
	};

	while (words[2])
		words++;
	for (unsigned i = 0; i < OSMO_MAX_TIMERS; i++) {
		if (strcasecmp(words[0],
			       keys[i][0] + (all_digits(words[0]) && *keys[i][0] == 'T')) != 0)
			continue;
		osmo->timers[i].key = keys[i][1];
		if (!is(words[1], "default"))
			return take_number(words[1], 1, HOUR, &osmo->timers[i].seconds);
		osmo->timers[i].seconds = 0;
		return NULL;
	}
	return "there is no such timer here";
}

static const char *open_pool(struct osmo *osmo, char *const *words)
{
	osmo->pool = &osmo->pools[is(words[0], "iucs") ? DOMAIN_CS : DOMAIN_PS];
	return NULL;
}

struct osmo_node *osmo_node(struct osmo_pool *pool, uint32_t number)
{
	for (unsigned i = 0; i < pool->node_count; i++)
		if (pool->nodes[i].number == number)
			return &pool->nodes[i];
	if (pool->node_count == MAX_DOMAIN_NODES)
		return NULL;
	pool->nodes[pool->node_count].number = number;
	return &pool->nodes[pool->node_count++];
}

static const char *open_node(struct osmo *osmo, char *const *words)
{
	uint32_t number;

	if (!parse_number(words[1], UINT32_MAX, &number))
		return bad_value;
	osmo->pool = &osmo->pools[is(words[0], "msc") ? DOMAIN_CS : DOMAIN_PS];
	osmo->node = osmo_node(osmo->pool, number);
	return osmo->node ? NULL : too_many;
}

static const char *set_node_address(struct osmo *osmo, char *const *words)
{
	osmo->node->address = text_printf("%s", words[1]);
	return NULL;
}

static const char *set_first_node_address(struct osmo *osmo, char *const *words)
{
	osmo->node = osmo_node(osmo->pool, 0);
	return osmo->node ? set_node_address(osmo, words) : too_many;
}

static const char *set_node_name(struct osmo *osmo, char *const *words)
{
	if (words[1][strspn(words[1], NAME_CHARACTERS)])
		return "give it a name of letters, digits, dots and dashes";
	osmo->node->name = text_printf("%s", words[1]);
	return NULL;
}

static const char *set_attach(struct osmo *osmo, char *const *words)
{
	osmo->node->drain = is(words[0], "no");
	return NULL;
}

static const char *set_emergency(struct osmo *osmo, char *const *words)
{
	osmo->node->emergency = !is(words[0], "no");
	return osmo->node->emergency ? NULL : "any node may be given an emergency call";
}

static const char *set_nri_bits(struct osmo *osmo, char *const *words)
{
	return take_number(words[2], 1, MAX_NRI_BITS, &osmo->pool->nri_bits)
		       ? "an NRI has 1 to 10 bits (TS 23.236), so check every nri"
		       : NULL;
}

/* The words are "add" or "del", the first NRI, and optionally the last NRI of a range. */
static const char *change_nris(bool *nris, char *const *words)
{
	uint32_t first, last;

	if (take_number(words[1], 0, OSMO_NRI_COUNT - 1, &first) ||
	    take_number(words[2] ? words[2] : words[1], first, OSMO_NRI_COUNT - 1, &last))
		return bad_value;
	for (uint32_t nri = first; nri <= last; nri++)
		nris[nri] = is(words[0], "add");
	return NULL;
}

static const char *change_null_nris(struct osmo *osmo, char *const *words)
{
	return change_nris(osmo->pool->null_nris, words + 2);
}

static const char *change_node_nris(struct osmo *osmo, char *const *words)
{
	return change_nris(osmo->node->nris, words + 1);
}

static const char *reset_point_code_format(struct osmo *osmo, char *const *words)
{
	memcpy(osmo->point_code_bits, (uint32_t[]){3, 8, 3}, sizeof(osmo->point_code_bits));
	return NULL;
}

static const char *open_instance(struct osmo *osmo, char *const *words)
{
	reset_point_code_format(osmo, words);
	return take_number(words[2], 0, UINT32_MAX, &osmo->instance);
}

static const char *set_point_code_format(struct osmo *osmo, char *const *words)
{
	uint32_t bits[OSMO_POINT_CODE_PARTS] = {0};

	for (unsigned i = 0; i < OSMO_POINT_CODE_PARTS && words[2 + i]; i++)
		if (take_number(words[2 + i], 1, 24, &bits[i]))
			return bad_value;
	memcpy(osmo->point_code_bits, bits, sizeof(bits));
	return NULL;
}

static const char *take_point_code(const struct osmo *osmo, char *text, uint32_t *point_code)
{
	uint64_t value = 0;
	uint32_t part;

	for (unsigned i = 0; i < OSMO_POINT_CODE_PARTS && osmo->point_code_bits[i]; i++) {
		uint32_t bits = osmo->point_code_bits[i];

		if (!text || !parse_number(strsep(&text, ".-"), (1U << bits) - 1, &part))
			return "it does not fit the point code format";
		value = value << bits | part;
		if (value > POINT_CODE_MAX)
			return "the gateway takes ITU point codes of 14 bits only";
	}
	if (text)
		return "it does not fit the point code format";
	*point_code = value;
	return NULL;
}

static const char *set_own_point_code(struct osmo *osmo, char *const *words)
{
	uint32_t point_code;
	const char *reason = take_point_code(osmo, words[1], &point_code);

	if (reason)
		return reason;
	if (osmo->has_point_code && osmo->point_code != point_code)
		return "the gateway has one point code for CS and PS, and keeps the first";
	osmo->point_code = point_code;
	osmo->has_point_code = true;
	return NULL;
}

static const char *set_network_indicator(struct osmo *osmo, char *const *words)
{
	osmo->network_indicator = text_printf("%s", words[1]);
	return NULL;
}

/* Osmocom takes a very large limit for "none". The Data parameter ends at 255 octets anyway. */
static const char *set_cr_data_limit(struct osmo *osmo, char *const *words)
{
	uint32_t limit = STANDARD_CR_DATA;

	while (words[1])
		words++;
	if (!is(*words, "standard") && !parse_number(*words, UINT32_MAX, &limit))
		return bad_value;
	osmo->cr_data_limit = MIN(limit, UINT8_MAX);
	osmo->has_cr_data_limit = true;
	return NULL;
}

/* Returns the ASP's index, or the count of ASPs if there is none of that name. */
static unsigned find_asp(const struct osmo *osmo, const char *name)
{
	unsigned i = 0;

	while (i < osmo->asp_count &&
	       !(osmo->asps[i].instance == osmo->instance && is(osmo->asps[i].name.chars, name)))
		i++;
	return i;
}

static const char *open_asp(struct osmo *osmo, char *const *words)
{
	struct osmo_asp asp = {text_printf("%s", words[1]), osmo->instance};
	unsigned index = find_asp(osmo, asp.name.chars);

	if (take_number(words[2], 0, UINT16_MAX, &asp.port) ||
	    take_number(words[3], 0, UINT16_MAX, &asp.local_port))
		return bad_value;
	if (index == MAX_LINKS)
		return too_many;
	if (index == osmo->asp_count)
		osmo->asps[osmo->asp_count++] = asp;
	osmo->asp = &osmo->asps[index];
	return NULL;
}

static const char *add_remote(struct osmo *osmo, char *const *words)
{
	struct osmo_asp *asp = osmo->asp;
	const char *reason = asp->remote_count < MAX_LINK_PATHS
				     ? take_address(words[1], &asp->remote[asp->remote_count])
				     : too_many;

	if (reason)
		return reason;
	if (words[2]) {
		struct ip_address primary = asp->remote[asp->remote_count];

		asp->remote[asp->remote_count] = asp->remote[0];
		asp->remote[0] = primary;
	}
	asp->remote_count++;
	return NULL;
}

static const char *add_local(struct osmo *osmo, char *const *words)
{
	struct ip_address address;
	const char *reason = take_address(words[1], &address);

	if (reason)
		return reason;
	if (osmo->asp->local[address.family].family)
		return "give a second local address to ports.core_backup";
	osmo->asp->local[address.family] = address;
	return NULL;
}

static const char *set_audit(struct osmo *osmo, char *const *words)
{
	osmo->asp->audit = !is(words[0], "no");
	return NULL;
}

static const char *set_shutdown(struct osmo *osmo, char *const *words)
{
	osmo->asp->is_shut_down = !is(words[0], "no");
	return NULL;
}

static const char *open_as(struct osmo *osmo, char *const *words)
{
	osmo->as_members = 0;
	osmo->as_context.is_given = false;
	return NULL;
}

static const char *share_context(struct osmo *osmo)
{
	for (unsigned i = 0; osmo->as_context.is_given && i < osmo->asp_count; i++) {
		struct optional_number *context = &osmo->asps[i].routing_context;

		if (!(osmo->as_members >> i & 1))
			continue;
		if (context->is_given && context->value != osmo->as_context.value)
			return "a link has one routing context, and keeps the first";
		*context = osmo->as_context;
	}
	return NULL;
}

static const char *add_as_member(struct osmo *osmo, char *const *words)
{
	unsigned index = find_asp(osmo, text_printf("%s", words[1]).chars);

	if (index == osmo->asp_count)
		return "no M3UA ASP has this name";
	osmo->as_members |= 1U << index;
	return share_context(osmo);
}

static const char *set_routing_key(struct osmo *osmo, char *const *words)
{
	if (take_number(words[1], 0, UINT32_MAX, &osmo->as_context.value))
		return bad_value;
	osmo->as_context.is_given = true;

	uint32_t point_code;
	if (!take_point_code(osmo, words[2], &point_code))
		osmo->key_point_code = (struct optional_number){true, point_code};
	return share_context(osmo);
}

static const char *set_traffic_mode(struct osmo *osmo, char *const *words)
{
	if (is(words[0], "no"))
		osmo->traffic_mode = (struct text){""};
	else
		osmo->traffic_mode =
			text_printf(is(words[1], "override") ? "override" : "loadshare");
	return NULL;
}

static const char *open_address(struct osmo *osmo, char *const *words)
{
	struct text name = text_printf("%s", words[1]);
	unsigned i = 0;

	while (i < osmo->address_count && !is(osmo->addresses[i].name.chars, name.chars))
		i++;
	if (i == ARRAY_SIZE(osmo->addresses))
		return too_many;
	if (i == osmo->address_count)
		osmo->addresses[osmo->address_count++] =
			(struct osmo_address){name, .instance = osmo->instance};
	osmo->address = &osmo->addresses[i];
	return NULL;
}

static const char *set_address_point_code(struct osmo *osmo, char *const *words)
{
	const char *reason = take_point_code(osmo, words[1], &osmo->address->point_code);

	osmo->address->has_point_code |= !reason;
	return reason;
}

static const char *set_routing_indicator(struct osmo *osmo, char *const *words)
{
	osmo->address->routes_on_title = is(words[1], "GT");
	return NULL;
}

static const char *set_title(struct osmo *osmo, char *const *words)
{
	if (!all_digits(words[1]) || strlen(words[1]) > 15)
		return bad_value;
	osmo->address->title = text_printf("%s", words[1]);
	return NULL;
}

/* A rule with neither a function nor a reason is for a line that needs no setting here. */
/* clang-format off */
const struct osmo_rule osmo_rules[] = {
	{OSMO_TOP, OSMO_HNBGW, "hnbgw"},
	{OSMO_TOP, OSMO_NODE, "msc|sgsn *", open_node},
	{OSMO_TOP, OSMO_CS7, "cs7 instance *", open_instance},
	{OSMO_TOP, 0, "log ...", NULL, "the gateway logs to stderr; see log.level"},
	{OSMO_TOP, 0, "line|ctrl ...", NULL, "hnbgwctl takes its place; see management.socket"},
	{OSMO_TOP, 0, "stats ...", NULL, "Prometheus takes its place; see management.metrics"},

	{OSMO_HNBGW, 0, "plmn * *", set_plmn},
	{OSMO_HNBGW, 0, "rnc-id *", set_rnc_id},
	{OSMO_HNBGW, 0, "log-prefix hnb-id"},
	{OSMO_HNBGW, 0, "hnb-policy accept-all"},
	{OSMO_HNBGW, 0, "hnb-policy closed", NULL, no_cell_list},
	{OSMO_HNBGW, 0, "hnb *", NULL, "the access lists name HNBs by identity, and not by cell"},
	{OSMO_HNBGW, 0, "timer hnbgw * *", set_timer},
	{OSMO_HNBGW, 0, "sccp cr max-payload-len *", set_cr_data_limit},
	{OSMO_HNBGW, 0, "no nft-kpi"},
	{OSMO_HNBGW, 0, "nft-kpi ...", NULL, "relayed GTP-U is always counted per HNB"},
	{OSMO_HNBGW, OSMO_IUH, "iuh"},
	{OSMO_HNBGW, OSMO_POOL, "iucs|iups", open_pool},
	{OSMO_HNBGW, OSMO_MGW, "mgw|mgcp ...", NULL, "the gateway relays RTP itself, without an MGW"},
	{OSMO_HNBGW, OSMO_PFCP, "pfcp"},

	{OSMO_IUH, 0, "local-ip *", set_iuh_address},
	{OSMO_IUH, 0, "local-port *", set_iuh_port},
	{OSMO_IUH, 0, "hnbap-allow-tmsi 1"},
	{OSMO_IUH, 0, "hnbap-allow-tmsi 0", NULL, "a UE may always register by TMSI"},
	{OSMO_IUH, 0, "tx-queue-max-length *", NULL, "see limits.hnb_queue, which is in octets"},

	{OSMO_POOL, 0, "nri bitlen *", set_nri_bits},
	{OSMO_POOL, 0, "nri null add|del * ...", change_null_nris},
	{OSMO_POOL, 0, "remote-addr *", set_first_node_address},

	{OSMO_MGW, 0, "...", NULL, "there is no MGW"},
	{OSMO_PFCP, 0, "remote-addr *", set_upf},
	{OSMO_PFCP, 0, "...", NULL, "there is no UPF"},

	{OSMO_NODE, 0, "name *", set_node_name},
	{OSMO_NODE, 0, "remote-addr *", set_node_address},
	{OSMO_NODE, 0, "nri add|del * ...", change_node_nris},
	{OSMO_NODE, 0, "allow-attach", set_attach},
	{OSMO_NODE, 0, "no allow-attach", set_attach},
	{OSMO_NODE, 0, "allow-emergency", set_emergency},
	{OSMO_NODE, 0, "no allow-emergency", set_emergency},

	{OSMO_CS7, 0, "point-code format default", reset_point_code_format},
	{OSMO_CS7, 0, "point-code format * ...", set_point_code_format},
	{OSMO_CS7, 0, "point-code delimiter *"},
	{OSMO_CS7, 0, "point-code *", set_own_point_code},
	{OSMO_CS7, 0, "network-indicator international|spare|national|reserved", set_network_indicator},
	{OSMO_CS7, 0, "sccp max-optional-data standard", set_cr_data_limit},
	{OSMO_CS7, 0, "sccp max-optional-data *", set_cr_data_limit},
	{OSMO_CS7, 0, "sccp-timer * *", set_timer},
	{OSMO_CS7, OSMO_ASP, "asp * * * m3ua", open_asp},
	{OSMO_CS7, OSMO_ASP, "asp * * * m3ua sctp", open_asp},
	{OSMO_CS7, OSMO_AS, "as * m3ua", open_as},
	{OSMO_CS7, 0, "asp|as * * ...", NULL, "the gateway has M3UA over SCTP only"},
	{OSMO_CS7, OSMO_ADDRESS, "sccp-address *", open_address},

	{OSMO_ASP, 0, "remote-ip * ...", add_remote},
	{OSMO_ASP, 0, "local-ip * ...", add_local},
	{OSMO_ASP, 0, "role asp|ipsp"},
	{OSMO_ASP, 0, "sctp-role|transport-role client"},
	{OSMO_ASP, 0, "role|sctp-role|transport-role *", NULL, "the gateway is an ASP, and opens its links itself"},
	{OSMO_ASP, 0, "shutdown", set_shutdown},
	{OSMO_ASP, 0, "no shutdown", set_shutdown},
	{OSMO_ASP, 0, "qos-class *", NULL, "see dscp.iu"},
	{OSMO_ASP, 0, "sctp-param ...", NULL, "see iu.sctp"},
	{OSMO_ASP, 0, "destination-audit ...", set_audit},
	{OSMO_ASP, 0, "no destination-audit ...", set_audit},

	{OSMO_AS, 0, "asp *", add_as_member},
	{OSMO_AS, 0, "routing-key * * ...", set_routing_key},
	{OSMO_AS, 0, "traffic-mode override|loadshare|roundrobin ...", set_traffic_mode},
	{OSMO_AS, 0, "no traffic-mode", set_traffic_mode},

	{OSMO_ADDRESS, 0, "routing-indicator PC|GT", set_routing_indicator},
	{OSMO_ADDRESS, 0, "point-code *", set_address_point_code},
	{OSMO_ADDRESS, 0, "subsystem-number 142"},
	{OSMO_ADDRESS, OSMO_TITLE, "global-title"},
	{OSMO_TITLE, 0, "digits *", set_title},
	{0},
};
/* clang-format on */
