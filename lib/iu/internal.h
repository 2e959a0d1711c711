/* Small helpers that the files of lib/iu share. */
#pragma once

#include "base/counters.h"
#include "base/log.h"
#include "directory/cells.h"
#include "iu/iu.h"

enum {
	AFFECTED_SIZE = 4,  /* of an Affected Point Code with its mask */
	SEGMENT_SIZE = 216, /* of the data in an XUDT */
	/* How long a peer that has withdrawn is left to return by itself, in milliseconds. */
	WITHDRAWAL_WAIT = 60000,
	/* How long a peer has to acknowledge the last data on a link that is being drained. */
	DRAIN_WAIT = 5000,
};

static inline const struct iu_timers *iu_timers(const struct iu *iu)
{
	return &iu->config->iu.timers;
}

static inline struct rnc_identity iu_rnc(const struct iu *iu)
{
	return (struct rnc_identity){iu->config->gateway.plmn, iu->config->gateway.rnc_id};
}

static inline unsigned link_index(const struct iu *iu, const struct link *link)
{
	return link - iu->links;
}

static inline link_set_t link_bit(const struct iu *iu, const struct link *link)
{
	return 1U << link_index(iu, link);
}

/* Whether the link is up, and has no request open other than a heartbeat. */
static inline bool link_is_settled(const struct link *link)
{
	return link->state == LINK_ACTIVE ||
	       (link->state >= LINK_PEER_WITHDRAWN && link->state <= LINK_DRAINED);
}

/* Whether the peer has the link as an active ASP. */
static inline bool link_is_active_at_peer(const struct link *link)
{
	return link->state == LINK_ACTIVE || link->state == LINK_DRAINING;
}

/* Whether the operator wants it to carry traffic. */
static inline bool link_is_wanted(const struct link *link)
{
	return !link->draining && !link->removed;
}

/* Whether it is up and could be activated now. */
static inline bool link_is_ready(const struct iu *iu, const struct link *link)
{
	return (link->state == LINK_INACTIVE || link->state == LINK_DISPLACED) &&
	       link_is_wanted(link) && !iu->stopping && iu->now >= link->activate_after;
}

/* Whether an inactive link waits until it is needed. */
static inline bool link_stands_by(const struct iu *iu, const struct link *link)
{
	return link->state == LINK_DISPLACED ||
	       iu->config->iu.traffic_mode == TRAFFIC_MODE_OVERRIDE;
}

static inline struct bytes party_bytes(const struct sccp_party *party)
{
	return (struct bytes){party->encoded, party->len};
}

static inline link_set_t node_usable_links(const struct iu *iu, const struct node *node)
{
	return node->links & iu->carrying & ~node->unavailable;
}

#define LINK_LOG(level, link, format, ...)                         \
	LOG(level, "link %s to %s: " format, (link)->config->name, \
	    ip_text((link)->config->remote[0]).chars, ##__VA_ARGS__)
#define NODE_LOG(level, node, format, ...)                   \
	LOG(level, "%s (%s): " format, (node)->config->name, \
	    point_code_text((node)->config->point_code).chars, ##__VA_ARGS__)

/* Where a connectionless message came from, for answering it. */
struct origin_point {
	uint32_t opc;
	uint8_t link;
	uint8_t sls;
};

static inline bool route_awaits_fence(const struct route *route)
{
	return route->fences_passed != route->moves;
}

static inline void put_network_appearance(struct writer *out, const struct link *link)
{
	if (link->config->network_appearance.is_given)
		m3ua_put_u32(out, M3UA_TAG_NETWORK_APPEARANCE,
			     link->config->network_appearance.value);
}

static inline void put_routing_context(struct writer *out, const struct link *link)
{
	if (link->has_routing_context)
		m3ua_put_u32(out, M3UA_TAG_ROUTING_CONTEXT, link->routing_context);
}
