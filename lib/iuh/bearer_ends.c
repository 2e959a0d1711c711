#include "iuh/bearer_ends.h"

static bool is_usable(const struct shard *shard, enum port_id port, const struct bearer_end *end)
{
	return end->id && ip_is_unicast(end->address) &&
	       port_address_count(&shard->config->ports[port], end->address.family);
}

/* Having a route counts for more than having the preferred family. */
static unsigned merit_of(const struct shard *shard, enum port_id port, const struct bearer_end *end,
			 enum ip_family preferred)
{
	struct ip_address next_hop;

	port_next_hop(&shard->config->ports[port], end->address, &next_hop);
	return 2 * (next_hop.family != IP_NONE) + (end->address.family == preferred);
}

struct bearer_end bearer_choose_end(const struct shard *shard, enum port_id port,
				    struct bearer_end first, struct bearer_end second,
				    enum ip_family preferred)
{
	bool has_second = is_usable(shard, port, &second);

	if (!is_usable(shard, port, &first))
		return has_second ? second : (struct bearer_end){0};
	return has_second && merit_of(shard, port, &second, preferred) >
				       merit_of(shard, port, &first, preferred)
		       ? second
		       : first;
}

static struct ip_address own_address(const struct shard *shard, const struct bearer *bearer,
				     enum port_id port, enum ip_family family)
{
	unsigned index = address_index_of(&shard->space, bearer->connection->domain, bearer->slot);

	return port_address(&shard->config->ports[port], family, index);
}

struct bearer_end bearer_own_end(const struct shard *shard, const struct bearer *bearer,
				 enum port_id port)
{
	enum ip_family family =
		port == PORT_ACCESS ? bearer_hnb_family(bearer) : bearer->core.address.family;

	return (struct bearer_end){own_address(shard, bearer, port, family), bearer->own_id};
}

struct ip_address bearer_other_access_address(const struct shard *shard,
					      const struct bearer *bearer)
{
	return own_address(shard, bearer, PORT_ACCESS,
			   bearer_hnb_family(bearer) == IP_V4 ? IP_V6 : IP_V4);
}
