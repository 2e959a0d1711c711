/*
 * Which IP family each side of a relayed bearer uses. The two sides are independent: towards the
 * HNB the gateway uses the HNB's family, and towards the core that of the core's end.
 */
#pragma once

#include "iuh/bearer.h"

/* The IP family in which the bearer's HNB sends and receives. */
static inline enum ip_family bearer_hnb_family(const struct bearer *bearer)
{
	return bearer->hnb.address.family ? bearer->hnb.address.family : bearer->iuh_address.family;
}

/*
 * Of the one or two ends that a peer has named, gives one in a family of the port. If there is a
 * choice, it is one that has a route, and then one in the preferred family. Its address has no
 * family if there is none.
 */
struct bearer_end bearer_choose_end(const struct shard *shard, enum port_id port,
				    struct bearer_end first, struct bearer_end second,
				    enum ip_family preferred);

/* What the gateway signals as its own end on a port, in the family of the peer there. */
struct bearer_end bearer_own_end(const struct shard *shard, const struct bearer *bearer,
				 enum port_id port);

/* Its address on the access port in the HNB's other family, or NO_ADDRESS. */
struct ip_address bearer_other_access_address(const struct shard *shard,
					      const struct bearer *bearer);
