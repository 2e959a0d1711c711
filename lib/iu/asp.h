/* What a link's management (asp.c) does for its transfer of data (mtp.c). Private to lib/iu. */
#pragma once

#include "iu/iu.h"

/* Answers with ERR, which quotes the message (RFC 4666 3.8.1). */
void asp_reject(struct link *link, enum m3ua_error error, const struct m3ua_message *message);

/* Rejects and counts a message for another Network Appearance than the link's, if it has one. */
bool asp_check_network(struct link *link, const struct m3ua_message *message);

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
