#include "runtime/internal.h"

#include "sctp/stack.h"
#include "state/store.h"

enum {
	/* A round must stay short, as a worker may be passing voice on to another lcore. */
	RECORDS_PER_ROUND = 256
};

static bool may_hold_frame(const struct keeping *keeping, enum port_id port)
{
	return !fifo_words(&keeping->held_packets) &&
	       keeping->held_frame_count < MOST_HELD_FRAMES &&
	       (!keeping->held_frame_count || keeping->held_port == port);
}

__rte_noinline static void hold_copy(struct keeping *keeping, const struct net_flow *flow,
				     struct bytes packet)
{
	fifo_push(&keeping->held_packets, BYTES_OF(*flow), packet);
}

void keeping_hold_packet(struct lcore *lcore, const struct net_flow *flow, struct bytes packet)
{
	struct keeping *keeping = &lcore->keeping;
	struct rte_mbuf *frame = may_hold_frame(keeping, flow->port)
					 ? net_frame_sctp(lcore->net, flow, packet)
					 : NULL;

	if (!frame) {
		hold_copy(keeping, flow, packet);
		return;
	}
	keeping->held_frames[keeping->held_frame_count++] = frame;
	keeping->held_port = flow->port;
}

static void send_held_packets(struct lcore *lcore)
{
	struct keeping *keeping = &lcore->keeping;
	struct bytes record;

	net_send_frames(lcore->net, keeping->held_port, keeping->held_frames,
			keeping->held_frame_count);
	keeping->held_frame_count = 0;
	while (fifo_pop(&keeping->held_packets, &record))
		net_send_sctp(lcore->net, BYTES_AS(struct net_flow, record),
			      bytes_from(record, sizeof(struct net_flow)));
}

static struct worker_channels *channels_of(const struct lcore *lcore)
{
	return &lcore->gateway->channels[lcore->shard->index];
}

static void push_to_iu(struct lcore *lcore)
{
	channel_push(&channels_of(lcore)->to_iu, &lcore->shard->to_iu);
	shard_recorder_note_sent(lcore->keeping.shard_recorder);
}

void worker_commit(struct lcore *lcore)
{
	shard_recorder_commit(lcore->keeping.shard_recorder);
	send_held_packets(lcore);
	push_to_iu(lcore);
	usage_record_due(&lcore->keeping.usage_recorder);
}

static void commit_and_push_to_workers(struct lcore *lcore)
{
	core_recorder_commit(lcore->keeping.core_recorder);
	for (unsigned i = 0; i < directory_workers(lcore->directory); i++)
		channel_push(&lcore->gateway->channels[i].from_core,
			     &lcore->directory->to_workers[i]);
	core_recorder_note_sent(lcore->keeping.core_recorder);
}

void core_facing_commit(struct lcore *lcore)
{
	/* An STP then does not repeat to the next process what has been relayed already. */
	FOR_EACH_LINK (lcore->iu, link)
		if (link->association)
			sctp_acknowledge(link->association);
	commit_and_push_to_workers(lcore);
	send_held_packets(lcore);
}

/* A timing wheel that had stood still would have to catch up while HNBs are waiting. */
unsigned core_facing_wait(struct lcore *lcore)
{
	return sctp_stack_poll(lcore->sctp, lcore->now_us);
}

unsigned worker_wait(struct lcore *lcore)
{
	lcore->shard->now = lcore_now(lcore);
	return sctp_stack_poll(lcore->sctp, lcore->now_us) + shard_poll(lcore->shard) +
	       worker_serve_threads(lcore);
}

static unsigned worker_of(void *context, struct ip_address address)
{
	const struct lcore *lcore = context;

	return net_shard(lcore->gateway->net, address, lcore->shard->config->lcores.workers_count);
}

static struct association *resume(void *context, const struct ip_endpoint *peer, bool is_iurh,
				  const struct association_numbers *numbers, handle_t hnb)
{
	struct lcore *lcore = context;

	return sctp_resume(lcore->sctp, peer, is_iurh, numbers, hnb, lcore_now(lcore));
}

static struct usage read_usage(const void *relays, enum cn_domain domain, uint32_t slot)
{
	return relay_usage(relays, domain, slot);
}

static void begin_to_restore(struct lcore *lcore)
{
	const struct gateway *gateway = lcore->gateway;
	const struct resumer_host host = {lcore, worker_of, resume};
	struct keeping *keeping = &lcore->keeping;

	keeping->holds_packets = true;
	keeping->shard_recorder =
		shard_recorder_create(lcore->shard, &gateway->store->live, gateway->epoch);
	keeping->usage_recorder = (struct usage_recorder){lcore->shard, .context = &gateway->relays,
							  .read = read_usage};
	usage_recorder_start(&keeping->usage_recorder, &gateway->store->live);
	keeping->resumer =
		resumer_create(lcore->shard, &gateway->store->saved, &host, gateway->epoch);
}

unsigned worker_restore(struct lcore *lcore, struct net_burst *burst)
{
	struct keeping *keeping = &lcore->keeping;
	struct shard *shard = lcore->shard;

	shard->now = lcore_now(lcore);
	if (!keeping->shard_recorder)
		begin_to_restore(lcore);
	if (keeping->resumer && resumer_run(keeping->resumer, RECORDS_PER_ROUND)) {
		resumer_destroy(keeping->resumer);
		keeping->resumer = NULL;
	}
	lcore->intake.defers_nothing = true;
	worker_take_in(lcore, burst);
	lcore->intake.defers_nothing = false;

	bool is_written = shard_recorder_commit_some(keeping->shard_recorder,
						     keeping->resumer ? 0 : RECORDS_PER_ROUND);
	channel_push(&channels_of(lcore)->to_user_plane, &shard->to_user_plane);
	channel_push(&channels_of(lcore)->to_directory, &shard->to_directory);
	push_to_iu(lcore);
	if (keeping->resumer || !is_written)
		return 1;
	if (!keeping->has_restored && !fifo_words(&shard->to_directory) &&
	    !fifo_words(&shard->to_iu) && !fifo_words(&shard->to_user_plane) &&
	    rte_ring_empty(channels_of(lcore)->to_user_plane.ring)) {
		keeping->has_restored = true;
		lcore->gateway->draining = shard->mode == SHARD_DRAINING;
		lcore->gateway->lcores_restored++;
	}
	return 0;
}

/* It has finished when all workers have, and it has taken all that they have told it. */
unsigned core_facing_restore(struct lcore *lcore, struct net_burst *burst)
{
	struct gateway *gateway = lcore->gateway;
	struct keeping *keeping = &lcore->keeping;
	bool workers_are_done = gateway->lcores_restored == directory_workers(lcore->directory);
	unsigned work = lcore->user_plane ? lcore_poll_user_plane(lcore, burst) : 0;

	if (!keeping->core_recorder) {
		keeping->holds_packets = true;
		lcore->iu->now = lcore_now(lcore);
		keeping->core_recorder = core_recorder_create(lcore->iu, &gateway->store->saved,
							      &gateway->store->live);
	}
	/* These belong to the earlier process's links. */
	COUNT_BY(sctp_pushed_back, burst->count);
	rte_pktmbuf_free_bulk(burst->packets, burst->count);

	unsigned taken = core_facing_take_messages(lcore);
	commit_and_push_to_workers(lcore);
	if (workers_are_done && !taken)
		gateway->lcores_restored++;
	return work + taken;
}

void keeping_destroy(struct keeping *keeping)
{
	resumer_destroy(keeping->resumer);
	shard_recorder_destroy(keeping->shard_recorder);
	core_recorder_destroy(keeping->core_recorder);
	rte_pktmbuf_free_bulk(keeping->held_frames, keeping->held_frame_count);
	fifo_clear(&keeping->held_packets);
	*keeping = (struct keeping){0};
}
