/* A worker lcore: SCTP on the access port, its share of the HNBs (a shard), and its rings. */
#include "runtime/internal.h"

#include "iuh/prefetch.h"
#include "sctp/stack.h"

enum {
	RECEIVE_BUFFER = 64 * 1024,
	/* Each stream costs memory, and a peer gets no more than we offer. */
	STREAMS_IN = 4,
	STREAMS_OUT = 1,
};

static struct shard *shard_of(void *lcore)
{
	return ((struct lcore *)lcore)->shard;
}

static struct worker_channels *channels_of(const struct lcore *lcore)
{
	return &lcore->gateway->channels[lcore->shard->index];
}

static void output(void *context, const struct ip_address *source,
		   const struct ip_address *destination, struct bytes packet)
{
	struct lcore *lcore = context;

	/* The user plane must learn of a bearer before the HNB does, and starts to send on it. */
	channel_push(&channels_of(lcore)->to_user_plane, &lcore->shard->to_user_plane);
	lcore_send_sctp(lcore,
			&(struct net_flow){*source, *destination, PORT_ACCESS,
					   lcore->gateway->config->dscp.iuh},
			packet);
}

static handle_t up(void *context, struct association *association, handle_t user_handle,
		   const struct ip_endpoint *peer)
{
	return shard_association_up(shard_of(context), association, peer,
				    user_handle == SCTP_ON_SECOND_PORT);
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
	const struct config *config = lcore->gateway->started_with;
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

_Static_assert(PREFETCH_BATCH - SCTP_BATCH == 0, "the shard fills the batches of the SCTP stack");

static unsigned take_core_messages(struct lcore *lcore, struct channel *channel)
{
	struct shard *shard = lcore->shard;
	struct fifo *inbox = channel_pull(channel);
	struct sctp_batch batch;
	struct message message;

	if (!fifo_words(inbox))
		return 0;

	unsigned count = shard_prefetch_messages(shard, *inbox, batch.associations);
	sctp_batch_begin(&batch, lcore->sctp, count);
	for (unsigned i = 0; i < count && message_receive(inbox, &message); i++) {
		sctp_batch_advance(&batch);
		shard_handle_core_message(shard, &message);
	}
	return count;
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

/* Whether the last round has left packets or messages waiting, here or for the Iu logic. */
static bool is_behind(const struct lcore *lcore)
{
	return lcore->intake.ordinary_count ||
	       channel_has_backlog(&channels_of(lcore)->from_core) ||
	       fifo_words(&lcore->shard->to_iu);
}

unsigned worker_serve_threads(struct lcore *lcore)
{
	struct shard *shard = lcore->shard;
	struct worker_channels *channels = channels_of(lcore);
	unsigned work =
		take_messages(shard, &channels->from_broadcast, shard_handle_broadcast_message);

	channel_push(&channels->to_broadcast, &shard->to_broadcast);
	if (shard->credentials) {
		work += take_messages(shard, &channels->from_radius, shard_handle_radius_message);
		channel_push(&channels->to_radius, &shard->to_radius);
	}
	return work;
}

/* A worker always takes what other lcores send, so that no two can wait for each other. */
static unsigned poll_worker(struct lcore *lcore, struct net_burst *burst)
{
	struct shard *shard = lcore->shard;
	struct worker_channels *channels = channels_of(lcore);

	shard->now = lcore_now(lcore);
	bool was_behind = is_behind(lcore);
	unsigned work = sctp_stack_poll(lcore->sctp, lcore->now_us);
	worker_take_in(lcore, burst);
	shard_judge_load(shard, intake_delay(&lcore->intake, shard->now), was_behind);
	work += worker_handle_packets(lcore);

	unsigned from_core = take_core_messages(lcore, &channels->from_core);
	work += take_messages(shard, &channels->from_user_plane, shard_handle_user_plane_message);
	work += worker_serve_threads(lcore);
	work += shard_poll(shard);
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
