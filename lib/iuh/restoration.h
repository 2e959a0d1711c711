/*
 * Puts the objects of an earlier process back into a shard. Each function takes a model, of which
 * it reads only the plain fields. Parents come before their children, and restoration_finish_hnb()
 * comes last.
 */
#pragma once

#include "iuh/bearer.h"

/* `iurh_of` is the registered HNB whose Iurh association this is, or NULL. NULL without room. */
struct hnb *restore_association(struct shard *shard, const struct ip_endpoint *peer,
				struct hnb *iurh_of);
void restore_registration(struct shard *shard, struct hnb *hnb, const struct hnb *model,
			  struct bytes identity);

/*
 * Takes on a connection whose node has confirmed it, and gives it to the UE. Without a UE or
 * without room it is released, and this returns NULL.
 */
struct connection *restore_connection(struct shard *shard, struct ue *ue,
				      const struct connection *model);

/* Tells the HNB that a connection has ended of which nothing else is left. */
void restore_disconnect(struct shard *shard, const struct ue *ue, enum cn_domain domain);

/* Has the directory know a registered HNB and its UEs, and judges them by today's lists. */
void restoration_finish_hnb(struct shard *shard, struct hnb *hnb);
