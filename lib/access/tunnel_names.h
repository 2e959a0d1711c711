/* Which HNB identity the name of an IPsec tunnel proves (TS 25.467 5.2.2, TS 33.320 4.4.9). */
#pragma once

#include "access/access.h"

/*
 * A name proves the identity that equals it, one whose rule has it as tunnel_identity, and one that
 * a pattern maps it to. Letter case never matters. `rule` is the identity's, or NULL.
 */
bool tunnel_name_proves(const char *name, struct bytes identity, const struct hnb_rule *rule,
			const struct security_gateway_config *config);
