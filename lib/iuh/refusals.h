/* The last HNBs that left after a refusal, so that an operator can still ask why. */
#pragma once

#include "base/transport.h"
#include "codec/hnbap.h"

enum {
	REFUSALS_KEPT = 1024
};

struct past_refusal {
	struct hnb_identity identity;
	struct ip_address address;
	const char *reason;
	millis_t left_at;
};

struct refusals {
	uint64_t count;
	struct past_refusal ring[REFUSALS_KEPT];
};

static inline struct past_refusal *refusals_add(struct refusals *refusals)
{
	return &refusals->ring[refusals->count++ % REFUSALS_KEPT];
}

/* The latest of this identity, or NULL. */
static inline const struct past_refusal *refusals_find(const struct refusals *refusals,
						       struct bytes identity)
{
	for (uint64_t age = 1; age <= MIN(refusals->count, REFUSALS_KEPT); age++) {
		const struct past_refusal *refusal =
			&refusals->ring[(refusals->count - age) % REFUSALS_KEPT];

		if (bytes_equal(hnb_identity_bytes(&refusal->identity), identity))
			return refusal;
	}
	return NULL;
}
