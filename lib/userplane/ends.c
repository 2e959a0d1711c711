#include "userplane/ends.h"

/* A DSCP that is kept is added to the template's for each packet. */
static uint8_t dscp_towards(const struct dscp_config *dscp, enum cn_domain domain,
			    const struct relay *relay, enum side to)
{
	enum data_marking marking = to == SIDE_CORE ? dscp->data_uplink : dscp->data_downlink;

	if (domain == DOMAIN_CS)
		return dscp->voice;
	if (marking == MARKING_KEPT)
		return 0;
	if (marking == MARKING_BY_CLASS && relay->traffic_class != TRAFFIC_UNSTATED)
		return dscp->classes[relay->traffic_class - TRAFFIC_CONVERSATIONAL];
	return dscp->data;
}

struct net_flow end_flow(const struct user_plane *plane, enum cn_domain domain,
			 const struct relay *relay, enum side to)
{
	struct ip_address peer = end_of(relay, to).address;
	unsigned index =
		address_index_of(&plane->table.space, domain, slot_of(plane, domain, relay));

	return (struct net_flow){
		.source = port_address(&plane->config->ports[port_of(to)], peer.family, index),
		.destination = peer,
		.port = port_of(to),
		.dscp = dscp_towards(&plane->config->dscp, domain, relay, to)};
}

void end_move(struct user_plane *plane, enum cn_domain domain, struct relay *relay, enum side side,
	      struct ip_address address)
{
	struct relay_end *end = &relay->ends[side];
	uint16_t old = end->template;

	end->address = wire_address_of(address);

	const struct net_flow flow = end_flow(plane, domain, relay, side);
	end->template = flow.source.family ? net_template_take(plane->net, &flow) : NO_TEMPLATE;
	net_template_give_back(plane->net, old);
}

void ends_review(struct relay *relay, enum cn_domain domain)
{
	relay->usual = 0;
	if (domain == DOMAIN_CS && relay->learn_port)
		return;
	for (enum side from = 0; from < SIDES; from++)
		if (relay->ends[!from].id)
			relay->usual |= usual_bit(from, end_of(relay, from).address.family);
}

static uint64_t tunnel_key(const struct user_plane *plane, struct noted_end end)
{
	return ip_key(end.address, plane->tunnel_ends.seed) ^ (uint64_t)end.id << 32;
}

void ends_index_tunnel(struct user_plane *plane, const struct relay *relay)
{
	struct hash_link *links = plane->table.tunnel_ends[slot_of(plane, DOMAIN_PS, relay)];

	for (enum side side = 0; side < SIDES; side++) {
		hash_remove(&links[side]);
		if (relay->ends[side].id)
			hash_insert(&plane->tunnel_ends, &links[side],
				    tunnel_key(plane, end_of(relay, side)));
	}
}

const struct relay *ends_find_tunnel(const struct user_plane *plane, enum side side,
				     struct noted_end end)
{
	for (const struct hash_link *link = hash_find(&plane->tunnel_ends, tunnel_key(plane, end));
	     link; link = hash_find_next(link)) {
		size_t index = link - plane->table.tunnel_ends[0];
		const struct relay *relay = &plane->table.relays[DOMAIN_PS][index / SIDES];

		if (index % SIDES == side && relay->ends[side].id == end.id &&
		    ip_equal(end_of(relay, side).address, end.address))
			return relay;
	}
	return NULL;
}
