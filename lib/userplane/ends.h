/* The two ends of a relay, and what follows from them: its templates, and how it is found. */
#pragma once

#include "userplane/internal.h"

static inline struct noted_end end_of(const struct relay *relay, enum side side)
{
	return (struct noted_end){wire_address_read(&relay->ends[side].address),
				  relay->ends[side].id};
}

/* The addresses, port and DSCP of a bearer's packets to one of its ends. */
struct net_flow end_flow(const struct user_plane *plane, enum cn_domain domain,
			 const struct relay *relay, enum side to);

/* Sets an end's address, or closes the end with NO_ADDRESS. */
void end_move(struct user_plane *plane, enum cn_domain domain, struct relay *relay, enum side side,
	      struct ip_address address);

/* Decides anew which packets may take the fast path. Call it after any change of a relay. */
void ends_review(struct relay *relay, enum cn_domain domain);

/* Lets an Error Indication find the tunnel by its ends as they are now. */
void ends_index_tunnel(struct user_plane *plane, const struct relay *relay);

/* The tunnel that has this end on this side, or NULL. */
const struct relay *ends_find_tunnel(const struct user_plane *plane, enum side side,
				     struct noted_end end);

/* Whether a source address is that of an end whose packets may take the fast path. */
static __rte_always_inline bool is_usual_source(const struct relay *relay,
						const packet_word_t *source, enum side from,
						enum ip_family family)
{
	const union wire_address *expected = &relay->ends[from].address;

	return relay->usual & usual_bit(from, family) &&
	       (family == IP_V6 ? memcmp(source, expected, IP_V6_SIZE) == 0
				: *source == expected->v4);
}
