/* Follows the security gateways' RADIUS accounting (RFC 2866) in the table of tunnels. */
#pragma once

#include "radius/fingerprints.h"
#include "radius/tunnels.h"

struct accounting {
	struct tunnels *tunnels;
	struct fingerprints ended_sessions; /* whose late records must not bring them back */
};

void accounting_init(struct accounting *accounting, struct tunnels *tunnels);
void accounting_destroy(struct accounting *accounting);

/* Takes an authentic Accounting-Request that has not come before. */
void accounting_take(struct accounting *accounting, const struct radius_packet *packet,
		     struct ip_address source);
