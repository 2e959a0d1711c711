/*
 * Among many HNBs, each step from a packet or a message to its association misses the cache. These
 * loops take one step for a whole batch at a time, so that the misses overlap. They change nothing.
 */
#include "iuh/prefetch.h"

#include "iuh/connection.h"

static unsigned associations_of(const struct hnb *const *hnbs, unsigned count,
				const struct association **associations)
{
	unsigned found = 0;

	for (unsigned i = 0; i < count; i++)
		if (hnbs[i])
			prefetch_object(hnbs[i], sizeof(struct hnb));
	for (unsigned i = 0; i < count; i++)
		if (hnbs[i])
			associations[found++] = hnbs[i]->association;
	return found;
}

unsigned shard_prefetch_peers(const struct shard *shard, const struct ip_address *peers,
			      unsigned count, const struct association **associations)
{
	const struct hnb *hnbs[PREFETCH_BATCH];
	uint64_t keys[PREFETCH_BATCH];

	for (unsigned i = 0; i < count; i++) {
		keys[i] = hnb_sender_key(shard, &peers[i]);
		__builtin_prefetch(hash_bucket_of(&shard->hnbs_by_address, keys[i]));
	}
	for (unsigned i = 0; i < count; i++)
		__builtin_prefetch(LIST_FIRST(hash_bucket_of(&shard->hnbs_by_address, keys[i])));
	for (unsigned i = 0; i < count; i++)
		hnbs[i] = HASH_FIND(&shard->hnbs_by_address, keys[i], struct hnb, by_address);
	return associations_of(hnbs, count, associations);
}

unsigned shard_prefetch_messages(const struct shard *shard, struct fifo messages,
				 const struct association **associations)
{
	const struct connection *connections[PREFETCH_BATCH];
	const struct hnb *hnbs[PREFETCH_BATCH];
	struct message message;
	unsigned pages = 0, count = 0;

	for (unsigned i = 0; i < PREFETCH_BATCH && message_receive(&messages, &message); i++) {
		if (message.type == TO_WORKER_page_hnb)
			hnbs[pages++] =
				pool_find(&shard->hnbs, MESSAGE_BODY(&message, page_hnb)->hnb);
		else if (message.type == TO_WORKER_downlink_sccp)
			connections[count++] =
				pool_find(&shard->connections,
					  MESSAGE_BODY(&message, downlink_sccp)->connection.handle);
	}
	for (unsigned i = 0; i < count; i++)
		hnbs[pages + i] =
			connections[i] && connections[i]->ue ? connections[i]->ue->hnb : NULL;
	return associations_of(hnbs, pages + count, associations);
}
