/*
 * Among many HNBs, each step from a packet or a message to its association misses the cache. These
 * loops take one step for a whole batch at a time, so that the misses overlap.
 */
#include "iuh/prefetch.h"

#include "iuh/connection.h"

/* These fetch the members that a relayed message reads or writes. */

static inline __attribute__((always_inline)) void fetch_hnb(const struct hnb *hnb)
{
	pool_prefetch(hnb, END_OF(struct hnb, ues));
	PREFETCH_MEMBERS(hnb, kpis.domains[0].connects_uplink,
			 kpis.domains[DOMAIN_COUNT - 1].pages);
}

static inline __attribute__((always_inline)) void fetch_ue(const struct ue *ue)
{
	PREFETCH_MEMBERS(ue, by_context, connections);
}

static inline __attribute__((always_inline)) void
fetch_connection(const struct connection *connection)
{
	pool_prefetch(connection, END_OF(struct connection, redirect));
}

static struct hash_bucket *bucket_of(const struct shard *shard, const struct ip_endpoint *peer)
{
	return hash_bucket_of(&shard->hnbs_by_address, hnb_sender_key(shard, &peer->address));
}

void shard_prefetch_peers(const struct shard *shard, const struct ip_endpoint *peers,
			  unsigned count)
{
	const struct hash_bucket *buckets[PREFETCH_BATCH];

	for (unsigned i = 0; i < count; i++)
		__builtin_prefetch(buckets[i] = bucket_of(shard, &peers[i]));
	for (unsigned i = 0; i < count; i++)
		if (!LIST_EMPTY(buckets[i]))
			pool_prefetch(CONTAINER_OF(LIST_FIRST(buckets[i]), struct hnb, by_address),
				      END_OF(struct hnb, peer));
}

/* Finds the UEs that the packets at these indexes name, where an HNB has several. */
static void find_named_ues(const struct shard *shard, const struct coming_packet *packets,
			   const uint8_t *indexes, unsigned count, const struct ue **ues)
{
	const struct hash_table *contexts = &shard->ues_by_context;
	const struct hash_bucket *buckets[PREFETCH_BATCH];
	uint32_t ids[PREFETCH_BATCH];

	for (unsigned i = 0; i < count; i++) {
		ids[i] = rua_guess_context_id(packets[indexes[i]].message);
		__builtin_prefetch(buckets[i] = hash_bucket_of(contexts, ids[i]));
	}
	for (unsigned i = 0; i < count; i++)
		if (!LIST_EMPTY(buckets[i]))
			fetch_ue(CONTAINER_OF(LIST_FIRST(buckets[i]), struct ue, by_context));
	for (unsigned i = 0; i < count; i++)
		ues[indexes[i]] = hash_owner(hash_scan(LIST_FIRST(buckets[i]), ids[i]),
					     offsetof(struct ue, by_context));
}

/* In overload, an HNB without a connection is most likely sending a CONNECT that will be refused.
 */
static bool needs_ue(const struct shard *shard, const struct hnb *hnb,
		     const struct coming_packet *packet)
{
	return packet->message.len &&
	       (hnb->connection_count || shard->overload < OVERLOAD_CONNECTIONS);
}

void shard_prefetch_senders(const struct shard *shard, const struct coming_packet *packets,
			    unsigned count, const struct association **associations)
{
	const struct ue *ues[PREFETCH_BATCH];
	uint8_t unsure[PREFETCH_BATCH];
	unsigned unsure_count = 0;

	for (unsigned i = 0; i < count; i++)
		fetch_hnb(pool_place_of(&shard->hnbs, packets[i].hnb));
	for (unsigned i = 0; i < count; i++) {
		const struct hnb *hnb = pool_find(&shard->hnbs, packets[i].hnb);

		associations[i] = hnb ? hnb->association : NULL;
		ues[i] = hnb && needs_ue(shard, hnb, &packets[i]) ? hnb_latest_ue(hnb) : NULL;
		if (!ues[i])
			continue;
		fetch_ue(ues[i]);
		if (hnb->ue_count > 1)
			unsure[unsure_count++] = i;
	}
	find_named_ues(shard, packets, unsure, unsure_count, ues);
	for (unsigned i = 0; i < count; i++)
		for (enum cn_domain domain = 0; ues[i] && domain < DOMAIN_COUNT; domain++)
			if (ues[i]->connections[domain])
				fetch_connection(ues[i]->connections[domain]);
}

unsigned shard_prefetch_messages(const struct shard *shard, struct fifo messages,
				 const struct association **associations)
{
	handle_t connections[PREFETCH_BATCH];
	const struct ue *ues[PREFETCH_BATCH];
	const struct hnb *hnbs[PREFETCH_BATCH];
	struct message message;
	unsigned count = 0;

	for (; count < PREFETCH_BATCH && message_receive(&messages, &message); count++) {
		connections[count] = 0;
		hnbs[count] = NULL;
		if (message.type == TO_WORKER_downlink_sccp) {
			connections[count] =
				MESSAGE_BODY(&message, downlink_sccp)->connection.handle;
			fetch_connection(pool_place_of(&shard->connections, connections[count]));
		} else if (message.type == TO_WORKER_page_hnb) {
			hnbs[count] =
				pool_find(&shard->hnbs, MESSAGE_BODY(&message, page_hnb)->hnb);
		}
	}
	for (unsigned i = 0; i < count; i++) {
		const struct connection *connection =
			pool_find(&shard->connections, connections[i]);

		ues[i] = connection ? connection->ue : NULL;
		if (ues[i])
			fetch_ue(ues[i]);
	}
	for (unsigned i = 0; i < count; i++) {
		if (ues[i])
			hnbs[i] = ues[i]->hnb;
		if (hnbs[i])
			fetch_hnb(hnbs[i]);
	}
	for (unsigned i = 0; i < count; i++)
		associations[i] = hnbs[i] ? hnbs[i]->association : NULL;
	return count;
}
