#include "net/neighbour.h"
#include "net/path_mtu.h"
#include "net/transmit.h"

enum {
	TEMPLATES = UINT16_MAX + 1,
	ROOM_LIFETIME = 100, /* milliseconds; it keeps a neighbour's entry in use */
	/*
	 * So many are kept for flows whose next hop has no template, because it has no route or all
	 * others are taken. They never have room, and there are enough for every source and DSCP.
	 */
	WITHOUT_NEXT_HOP = PORT_COUNT * MAX_PORT_ADDRESSES * 64,
};

/* What a template is made of. Its index in the pool is the template's number. */
struct recipe {
	struct hash_link link;
	struct net_flow flow; /* its destination is the next hop, or NO_ADDRESS */
	uint32_t users;
};

struct templates {
	struct net_template items[TEMPLATES];
	struct pool recipes;
	struct hash_table by_flow;
	uint16_t with_room[TEMPLATES];
	bool is_listed[TEMPLATES]; /* in with_room */
	unsigned with_room_count;
	millis_t next_expiry;
	unsigned mtu_sum; /* of all ports and families, to notice a change */
};

union wire_address wire_address_of(struct ip_address address)
{
	union wire_address wire = {0};

	if (address.family == IP_V6)
		memcpy(&wire, address.v6, IP_V6_SIZE);
	else if (address.family == IP_V4)
		wire = (union wire_address){{0, 0, RTE_BE32(0xffff), rte_cpu_to_be_32(address.v4)}};
	return wire;
}

struct ip_address wire_address_read(const union wire_address *address)
{
	const rte_be32_t *words = address->words;

	if (!(words[0] | words[1]) && words[2] == RTE_BE32(0xffff))
		return ip_v4(rte_be_to_cpu_32(address->v4));
	return words[0] | words[1] | words[2] | words[3] ? ip_v6(address) : NO_ADDRESS;
}

/* Only the user plane's lcores need them. */
static struct templates *templates_of(struct net_lcore *lcore)
{
	if (!lcore->templates) {
		lcore->templates = lazy_map(sizeof(*lcore->templates));
		pool_init(&lcore->templates->recipes, sizeof(struct recipe), TEMPLATES);
		hash_init(&lcore->templates->by_flow, TEMPLATES);
		pool_alloc(&lcore->templates->recipes); /* for NO_TEMPLATE */
	}
	return lcore->templates;
}

const struct net_template *net_templates(struct net_lcore *lcore)
{
	return templates_of(lcore)->items;
}

void templates_destroy(struct templates *templates)
{
	if (!templates)
		return;
	pool_destroy(&templates->recipes);
	hash_destroy(&templates->by_flow);
	lazy_unmap(templates, sizeof(*templates));
}

static void write_template(struct net_template *template, const struct net *net,
			   const struct net_flow *flow)
{
	const struct port *port = &net->ports[flow->port];
	const union wire_address source = wire_address_of(flow->source), none = {0};
	enum ip_family family = flow->source.family;
	uint8_t headers[RTE_ETHER_HDR_LEN + RTE_VLAN_HLEN + IPV6_HEADER_SIZE];
	void *ip = headers + ether_header_size(port);

	*template = (struct net_template){.family = family,
					  .priority_mask = port->config.vlan ? 0xe0 : 0};
	write_ether_header(headers, net, port, &(struct rte_ether_addr){0}, ether_type_of(family),
			   flow->dscp << 2);
	if (family == IP_V6) {
		ipv6_write(ip, flow->source.v6, (const void *)&none, IPPROTO_UDP, flow->dscp, 0);
		template->source_sum = checksum_fold(ipv6_address_sum(&source));
	} else {
		ipv4_write(ip, source.v4, 0, IPPROTO_UDP, flow->dscp, 0, 0);
		template->source_sum = checksum_fold(source.v4);
		template->header_sum = (uint16_t)~((struct rte_ipv4_hdr *)ip)->hdr_checksum;
	}
	template->first_word = *(packet_word_t *)ip;
	memcpy(&template->start, headers, sizeof(template->start));
	memcpy(&template->rest, RTE_PTR_SUB(ip, net_template_rest_at(family)),
	       sizeof(template->rest));
}

static uint64_t key_of(const struct templates *templates, const struct net_flow *flow)
{
	uint64_t seed = templates->by_flow.seed;

	return mix64(ip_key(flow->source, seed) + ((uint64_t)flow->dscp << 32)) +
	       ip_key(flow->destination, seed);
}

static struct recipe *find(const struct templates *templates, const struct net_flow *flow)
{
	for (struct hash_link *link = hash_find(&templates->by_flow, key_of(templates, flow)); link;
	     link = hash_find_next(link)) {
		struct recipe *recipe = CONTAINER_OF(link, struct recipe, link);

		if (recipe->flow.port == flow->port && recipe->flow.dscp == flow->dscp &&
		    ip_equal(recipe->flow.source, flow->source) &&
		    ip_equal(recipe->flow.destination, flow->destination))
			return recipe;
	}
	return NULL;
}

static uint16_t number_of(const struct recipe *recipe)
{
	return (uint16_t)pool_handle(recipe);
}

uint16_t net_template_take(struct net_lcore *lcore, const struct net_flow *flow)
{
	struct templates *templates = templates_of(lcore);
	struct net_flow hop = *flow;

	hop.destination = next_hop_to(&lcore->net->ports[flow->port], flow->destination);

	struct recipe *recipe = find(templates, &hop);
	if (!recipe && templates->recipes.in_use >= TEMPLATES - WITHOUT_NEXT_HOP) {
		hop.destination = NO_ADDRESS;
		recipe = find(templates, &hop);
	}
	if (!recipe) {
		recipe = pool_alloc(&templates->recipes);
		recipe->flow = hop;
		hash_insert(&templates->by_flow, &recipe->link, key_of(templates, &hop));
		write_template(&templates->items[number_of(recipe)], lcore->net, &hop);
	}
	recipe->users++;
	return number_of(recipe);
}

void net_template_give_back(struct net_lcore *lcore, uint16_t number)
{
	if (number == NO_TEMPLATE)
		return;

	struct recipe *recipe = pool_at(&lcore->templates->recipes, number);
	if (--recipe->users)
		return;
	hash_remove(&recipe->link);
	pool_free(&lcore->templates->recipes, recipe);
}

static void address_to(struct net_template *template, unsigned ether_size,
		       const struct rte_ether_addr *mac)
{
	int overlap =
		(int)(RTE_ETHER_ADDR_LEN + net_template_rest_at(template->family) - ether_size);

	memcpy(&template->start, mac, RTE_ETHER_ADDR_LEN);
	if (overlap > 0)
		memcpy(&template->rest, mac->addr_bytes + RTE_ETHER_ADDR_LEN - overlap, overlap);
}

unsigned net_ether_size(const struct net_lcore *lcore, enum port_id port)
{
	return ether_header_size(&lcore->net->ports[port]);
}

void net_template_refresh(struct net_lcore *lcore, uint16_t number)
{
	struct templates *templates = lcore->templates;
	struct net_template *template = &templates->items[number];

	if (template->room_v4 || template->room_v6)
		return;

	const struct net_flow *flow =
		&((struct recipe *)pool_at(&templates->recipes, number))->flow;
	const struct neighbour *neighbour =
		flow->destination.family ? neighbour_use(lcore, flow->port, &flow->destination)
					 : NULL;
	if (!neighbour)
		return;
	address_to(template, net_ether_size(lcore, flow->port), &neighbour->mac);
	*(template->family == IP_V6 ? &template->room_v6 : &template->room_v4) =
		path_mtu_of_all(lcore, flow->port, template->family) -
		ip_header_size(template->family);
	if (!templates->is_listed[number])
		templates->with_room[templates->with_room_count++] = number;
	templates->is_listed[number] = true;
}

void templates_expire(struct templates *templates)
{
	while (templates && templates->with_room_count) {
		uint16_t number = templates->with_room[--templates->with_room_count];

		templates->items[number].room_v4 = templates->items[number].room_v6 = 0;
		templates->is_listed[number] = false;
	}
}

void templates_check(struct net_lcore *lcore)
{
	struct templates *templates = lcore->templates;
	unsigned mtu_sum = 0;

	if (!templates || !templates->with_room_count)
		return;
	for (enum port_id port = 0; port < PORT_COUNT; port++)
		mtu_sum +=
			path_mtu_of_all(lcore, port, IP_V4) + path_mtu_of_all(lcore, port, IP_V6);
	if (lcore->now < templates->next_expiry && mtu_sum == templates->mtu_sum)
		return;
	templates->next_expiry = lcore->now + ROOM_LIFETIME;
	templates->mtu_sum = mtu_sum;
	templates_expire(templates);
}

uint16_t net_take_ip_ids(struct net_lcore *lcore, unsigned count)
{
	uint16_t first = lcore->next_ip_id + count > UINT16_MAX ? 0 : lcore->next_ip_id;

	lcore->next_ip_id = first + count;
	return first;
}
