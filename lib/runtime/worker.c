/* A worker: an SCTP stack on the access port, a shard of HNBs, and the rings to the core-facing
 * lcore. */
#include "runtime/gateway.h"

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

static void output(void *context, struct ip_address source, struct ip_address destination,
		   struct bytes packet)
{
	const struct lcore *lcore = context;

	net_send_sctp(lcore->net,
		      &(struct net_flow){source, destination, PORT_ACCESS,
					 lcore->gateway->config->dscp.iuh},
		      packet);
}

static handle_t up(void *context, struct association *association, handle_t owner,
		   const struct ip_endpoint *peer)
{
	return shard_association_up(shard_of(context), association, peer);
}

static void receive(void *context, handle_t hnb, uint32_t ppid, struct bytes message)
{
	shard_receive(shard_of(context), hnb, ppid, message);
}

static void down(void *context, handle_t hnb)
{
	shard_association_down(shard_of(context), hnb);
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
			 .down = down},
		.config = &config->iuh.sctp,
		.associations = shard_capacity(config),
		.send_buffer = config->limits.hnb_queue,
		.receive_buffer = RECEIVE_BUFFER,
		.streams_in = STREAMS_IN,
		.streams_out = STREAMS_OUT,
		.mtu = port->mtu,
		.fixed = {port->address[0].address, config->iuh.port},
	};

	lcore->shard = shard_create(config, &sctp_transport, lcore->index - FIRST_WORKER_LCORE,
				    lcore_now(lcore));
	lcore->sctp = sctp_stack_create(&setup, lcore->now_us, failure);
	return lcore->sctp;
}

/* A worker always takes what the core-facing lcore sends, so the two cannot wait for each other. */
static unsigned poll_worker(struct lcore *lcore, struct net_burst *burst)
{
	struct shard *shard = lcore->shard;
	struct fifo *inbox = channel_pull(&lcore->gateway->to_worker[shard->index]);
	bool congested = fifo_size(&shard->to_core) > CHANNEL_CONGESTED;
	const struct message *message;
	struct bytes payload;

	shard->now = lcore_now(lcore);
	unsigned work = sctp_stack_poll(lcore->sctp, lcore->now_us);
	for (unsigned i = 0; i < burst->count; i++)
		lcore_receive_sctp(lcore, burst->packets[i], congested);
	for (; (message = message_receive(inbox, &payload)); work++)
		shard_handle_message(shard, message, payload);
	work += shard_poll(shard);
	channel_push(&lcore->gateway->to_core[shard->index], &shard->to_core);
	return work;
}

const struct lcore_role worker_role = {"worker", create, poll_worker};
