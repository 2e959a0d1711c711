/* A worker's received packets: which of them it takes in, and in which order it handles them. */
#include "runtime/internal.h"

#include "codec/hnbap.h"
#include "codec/rna.h"
#include "iuh/prefetch.h"
#include "sctp/stack.h"

enum {
	/*
	 * This is less than a device delivers per round, so that a backlog forms in the intake,
	 * where its delay is measured.
	 */
	ORDINARY_PER_ROUND = NET_BURST / 2,
	/* A handshake costs as much as ten messages, and calls wait for the round to end. */
	OTHERS_PER_ROUND = 2,
	BUSY_ROUNDS_PER_OTHER = 2,
};

/* RFC 9260 3 and 3.3.1 */
enum {
	COMMON_HEADER_SIZE = 12,
	CHUNK_HEADER_SIZE = 4,
	CHUNK_TYPE_DATA = 0,
	DATA_PPID_OFFSET = 12,
	DATA_HEADER_SIZE = 16,
};

/* Whether a packet has DATA that may be for the core, which is any but HNBAP and RNA. */
static bool has_data_for_core(struct bytes sctp)
{
	for (size_t at = COMMON_HEADER_SIZE; at + DATA_HEADER_SIZE <= sctp.len;) {
		const uint8_t *chunk = sctp.data + at;
		uint32_t ppid = load_be32(chunk + DATA_PPID_OFFSET);

		if (chunk[0] == CHUNK_TYPE_DATA && ppid != PPID_HNBAP && ppid != PPID_RNA)
			return true;
		at += roundup(MAX(load_be16(chunk + 2), CHUNK_HEADER_SIZE), sizeof(uint32_t));
	}
	return false;
}

/*
 * Whether to drop a packet's DATA unacknowledged, so that the HNB repeats it later. While only the
 * queue towards Iu is congested, HNBs can still register and use Iurh.
 */
static bool must_push_back(const struct shard *shard, struct bytes sctp)
{
	return fifo_size(&shard->to_directory) > CHANNEL_CONGESTED ||
	       (fifo_size(&shard->to_iu) > CHANNEL_CONGESTED && has_data_for_core(sctp));
}

/* The HNB's rate is checked first, so that a flood costs neither a checksum nor a copy. */
static void take_in(struct lcore *lcore, struct rte_mbuf *packet, const struct ip_endpoint *peer)
{
	struct shard *shard = lcore->shard;
	struct bytes sctp = packet_payload(packet);
	struct chunk_counts chunks = sctp_count_chunks(sctp);
	handle_t hnb;

	if (shard_admits_packet(shard, peer, chunks.all, chunks.data, &hnb) &&
	    lcore_accepts_sctp(packet, must_push_back(shard, sctp)))
		intake_add(&lcore->intake,
			   &(struct intake_entry){hnb, shard->now, sctp.len, chunks.first_message,
						  peer->address, packet_destination(packet)},
			   sctp.data);
}

void worker_take_in(struct lcore *lcore, struct net_burst *burst)
{
	struct ip_endpoint peers[NET_BURST];

	for (unsigned first = 0; first < burst->count; first += NET_BURST) {
		struct rte_mbuf **packets = burst->packets + first;
		unsigned count = MIN(burst->count - first, NET_BURST);

		for (unsigned i = 0; i < count; i++) {
			peers[i].address = packet_source(packets[i]);
			peers[i].port = load_be16(packet_transport(packets[i]));
		}
		shard_prefetch_peers(lcore->shard, peers, count);
		for (unsigned i = 0; i < count; i++)
			take_in(lcore, packets[i], &peers[i]);
		rte_pktmbuf_free_bulk(packets, count);
	}
}

static void handle(struct lcore *lcore, struct intake_entry *entry)
{
	sctp_stack_input(lcore->sctp, &entry->source, &entry->destination, (uint8_t *)(entry + 1),
			 entry->len);
}

static struct bytes first_message_of(const struct intake_entry *entry)
{
	const struct bytes packet = {(const uint8_t *)(entry + 1), entry->len};

	return entry->first_message ? bytes_from(packet, entry->first_message) : NO_BYTES;
}

static unsigned handle_ordinary(struct lcore *lcore)
{
	struct intake_entry *entries[ORDINARY_PER_ROUND];
	unsigned count = intake_take_ordinary(&lcore->intake, entries, ORDINARY_PER_ROUND);
	struct coming_packet packets[ORDINARY_PER_ROUND];
	struct sctp_batch batch;

	if (!count)
		return 0;
	for (unsigned i = 0; i < count; i++)
		packets[i] = (struct coming_packet){entries[i]->hnb, first_message_of(entries[i])};
	shard_prefetch_senders(lcore->shard, packets, count, batch.associations);
	sctp_batch_begin(&batch, lcore->sctp, count);
	for (unsigned i = 0; i < count; i++) {
		sctp_batch_advance(&batch);
		handle(lcore, entries[i]);
	}
	return count;
}

/* However busy the worker is, every 32nd packet that it handles may be of the other queues. */
static unsigned handle_others(struct lcore *lcore)
{
	uint64_t round = atomic_load_explicit(&lcore->rounds, memory_order_relaxed);
	unsigned most = lcore->intake.ordinary_count ? round % BUSY_ROUNDS_PER_OTHER == 0
						     : OTHERS_PER_ROUND;
	struct intake_entry *entry;
	unsigned count = 0;

	for (; count < most && (entry = intake_take_other(&lcore->intake)); count++)
		handle(lcore, entry);
	return count;
}

unsigned worker_handle_packets(struct lcore *lcore)
{
	unsigned count = handle_ordinary(lcore);

	return count + handle_others(lcore);
}
