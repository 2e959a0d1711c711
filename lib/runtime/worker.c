/* A worker lcore: SCTP on the access port, its share of the HNBs (a shard), and its rings. */
#include "runtime/internal.h"

#include "codec/hnbap.h"
#include "codec/rna.h"
#include "iuh/prefetch.h"
#include "sctp/stack.h"

enum {
	RECEIVE_BUFFER = 64 * 1024,
	/* Each stream costs memory, and a peer gets no more than we offer. */
	STREAMS_IN = 4,
	STREAMS_OUT = 1,
	/*
	 * This is less than a device delivers per round, so that a backlog forms in the intake,
	 * where its delay is measured.
	 */
	PACKETS_PER_ROUND = 8,
	ROUNDS_PER_INIT = 4,
};

/* RFC 9260 3 and 3.3.1 */
enum {
	COMMON_HEADER_SIZE = 12,
	CHUNK_HEADER_SIZE = 4,
	CHUNK_TYPE_DATA = 0,
	DATA_PPID_OFFSET = 12,
	DATA_HEADER_SIZE = 16,
};

static struct shard *shard_of(void *lcore)
{
	return ((struct lcore *)lcore)->shard;
}

static struct worker_channels *channels_of(const struct lcore *lcore)
{
	return &lcore->gateway->channels[lcore->shard->index];
}

static void output(void *context, struct ip_address source, struct ip_address destination,
		   struct bytes packet)
{
	struct lcore *lcore = context;

	/* The user plane must learn of a bearer before the HNB does, and starts to send on it. */
	channel_push(&channels_of(lcore)->to_user_plane, &lcore->shard->to_user_plane);
	lcore_send_sctp(lcore,
			&(struct net_flow){source, destination, PORT_ACCESS,
					   lcore->gateway->config->dscp.iuh},
			packet);
}

static handle_t up(void *context, struct association *association, handle_t owner,
		   const struct ip_endpoint *peer)
{
	return shard_association_up(shard_of(context), association, peer,
				    owner == SCTP_ON_SECOND_PORT);
}

static void receive(void *context, handle_t hnb, uint32_t ppid, struct bytes message)
{
	shard_receive(shard_of(context), hnb, ppid, message);
}

static void down(void *context, handle_t hnb)
{
	shard_association_down(shard_of(context), hnb);
}

static void changed(void *context, handle_t hnb)
{
	struct change_set *changes = shard_of(context)->changes;

	if (changes)
		change_set_add(&changes[CHANGED_association], (uint32_t)hnb);
}

static bool create(struct lcore *lcore, struct failure *failure)
{
	const struct config *config = lcore->gateway->config;
	const struct port_config *port = &config->ports[PORT_ACCESS];
	const struct sctp_setup setup = {
		.role = SCTP_SERVER,
		.user = {.context = lcore,
			 .output = output,
			 .up = up,
			 .receive = receive,
			 .down = down,
			 .changed = lcore->gateway->store ? changed : NULL},
		.config = &config->iuh.sctp,
		.associations = shard_capacity(config),
		.send_buffer = config->limits.hnb_queue,
		.receive_buffer = RECEIVE_BUFFER,
		.streams_in = STREAMS_IN,
		.streams_out = STREAMS_OUT,
		.mtu = MIN(port->mtu, config->iuh.mtu),
		/* An HNB then does not repeat to a standby what has been relayed already. */
		.acknowledges_at_once = config->state.redis.port,
		.fixed = {port->address[0].address, config->iuh.port},
		.other_address =
			port_address(port, ip_other_family(port->address[0].address.family), 0),
		.second_port = config->mobility.iurh == IURH_OFF ? 0 : config->mobility.iurh_port,
	};

	lcore->shard = shard_create(config, lcore->gateway->lists, &sctp_transport,
				    lcore->index - FIRST_WORKER_LCORE, lcore_now(lcore));
	lcore->sctp = sctp_stack_create(&setup, lcore->now_us, failure);
	return lcore->sctp;
}

static unsigned take_core_messages(struct shard *shard, struct channel *channel)
{
	struct fifo *inbox = channel_pull(channel);
	const struct association *associations[PREFETCH_BATCH];
	struct message message;
	unsigned count = 0;

	for (;; count++) {
		if (count % PREFETCH_BATCH == 0 && fifo_words(inbox))
			sctp_prefetch(associations,
				      shard_prefetch_messages(shard, *inbox, associations));
		if (!message_receive(inbox, &message))
			return count;
		shard_handle_core_message(shard, &message);
	}
}

static unsigned take_messages(struct shard *shard, struct channel *channel,
			      void (*handle)(struct shard *shard, const struct message *message))
{
	struct fifo *inbox = channel_pull(channel);
	struct message message;
	unsigned count = 0;

	for (; message_receive(inbox, &message); count++)
		handle(shard, &message);
	return count;
}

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

static void take_in(struct lcore *lcore, struct rte_mbuf *packet)
{
	struct bytes sctp = packet_payload(packet);
	struct chunk_counts chunks = sctp_count_chunks(sctp);

	if (lcore_accepts_sctp(packet, must_push_back(lcore->shard, sctp)) &&
	    shard_admits_packet(lcore->shard,
				&(struct ip_endpoint){packet_source(packet), load_be16(sctp.data)},
				chunks.all, chunks.data))
		intake_add(&lcore->intake, lcore->shard->now, packet_source(packet),
			   packet_destination(packet), sctp);
	rte_pktmbuf_free(packet);
}

void worker_take_in(struct lcore *lcore, struct net_burst *burst)
{
	const struct association *associations[PREFETCH_BATCH];
	struct ip_address peers[PREFETCH_BATCH];

	for (unsigned first = 0; first < burst->count; first += PREFETCH_BATCH) {
		unsigned count = MIN(burst->count - first, PREFETCH_BATCH);

		for (unsigned i = 0; i < count; i++)
			peers[i] = packet_source(burst->packets[first + i]);
		sctp_prefetch(associations,
			      shard_prefetch_peers(lcore->shard, peers, count, associations));
		for (unsigned i = 0; i < count; i++)
			take_in(lcore, burst->packets[first + i]);
	}
}

static unsigned handle_packets(struct lcore *lcore)
{
	bool inits_turn =
		atomic_load_explicit(&lcore->rounds, memory_order_relaxed) % ROUNDS_PER_INIT == 0;
	struct intake_entry *entry;
	unsigned count = 0;

	shard_judge_load(lcore->shard, intake_delay(&lcore->intake, lcore->shard->now));
	for (; count < PACKETS_PER_ROUND &&
	       (entry = intake_take(&lcore->intake, inits_turn && !count));
	     count++)
		sctp_stack_input(lcore->sctp, entry->source, entry->destination,
				 (uint8_t *)(entry + 1), entry->len);
	return count;
}

/* A worker always takes what other lcores send, so that no two can wait for each other. */
static unsigned poll_worker(struct lcore *lcore, struct net_burst *burst)
{
	struct shard *shard = lcore->shard;
	struct worker_channels *channels = channels_of(lcore);

	shard->now = lcore_now(lcore);
	unsigned work = sctp_stack_poll(lcore->sctp, lcore->now_us);
	worker_take_in(lcore, burst);
	work += handle_packets(lcore);

	unsigned from_core = take_core_messages(shard, &channels->from_core);
	work += take_messages(shard, &channels->from_user_plane, shard_handle_user_plane_message);
	work += take_messages(shard, &channels->from_broadcast, shard_handle_broadcast_message);
	work += shard_poll(shard);
	channel_push(&channels->to_broadcast, &shard->to_broadcast);
	channel_push(&channels->to_user_plane, &shard->to_user_plane);
	if (lcore->keeping.shard_recorder) {
		shard_recorder_note_taken(lcore->keeping.shard_recorder, from_core);
		worker_commit(lcore);
	} else {
		channel_push(&channels->to_iu, &shard->to_iu);
	}
	channel_push(&channels->to_directory, &shard->to_directory);
	return work + from_core;
}

const struct lcore_role worker_role = {"worker", create, poll_worker, worker_restore, worker_wait};
