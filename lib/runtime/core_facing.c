/* The core-facing lcore: SCTP on the core ports, the Iu logic, the directory, and their rings. */
#include "runtime/internal.h"

#include "sctp/stack.h"

enum {
	SEND_BUFFER = 512 * 1024,
	RECEIVE_BUFFER = 2 * 1024 * 1024,
	STREAMS_IN = 256,
	STREAMS_OUT = 17, /* one for management, and one per SLS */
};

/* The SCTP stack knows a link by a handle. That is the link's index plus one, as 0 means none. */

static struct iu *iu_of(void *lcore)
{
	return ((struct lcore *)lcore)->iu;
}

/* usrsctp knows no routes, and may choose the other port's address, so its source is ignored. */
static void output(void *context, const struct ip_address *source,
		   const struct ip_address *destination, struct bytes packet)
{
	struct lcore *lcore = context;
	const struct config *config = lcore->gateway->config;
	struct net_flow *flow = &lcore->last_core_flow;

	/* The ports' settings never change. */
	if (!ip_equal(flow->destination, *destination)) {
		enum port_id port = core_port_towards(config->ports, *destination);

		if (port == PORT_COUNT) {
			COUNT(no_route);
			return;
		}
		*flow = (struct net_flow){
			port_address(&config->ports[port], destination->family, 0), *destination,
			port};
	}
	flow->dscp = config->dscp.iu;
	lcore_send_sctp(lcore, flow, packet);
}

/*
 * A peer that has restarted comes without a handle. Returning 0 aborts that association, and the
 * link is opened again.
 */
static handle_t up(void *context, struct association *association, handle_t link,
		   const struct ip_endpoint *peer)
{
	if (link)
		iu_link_up(iu_of(context), link - 1, association);
	return link;
}

static void receive(void *context, handle_t link, uint32_t ppid, struct bytes message)
{
	iu_link_receive(iu_of(context), link - 1, message);
}

static void expect(void *context, struct bytes message)
{
	iu_prefetch_downlink(iu_of(context), message);
}

static void undelivered(void *context, handle_t link, struct bytes message)
{
	iu_link_undelivered(iu_of(context), link - 1, message);
}

static void down(void *context, handle_t link)
{
	iu_link_down(iu_of(context), link - 1);
}

static bool connect_link(void *context, unsigned index)
{
	const struct lcore *lcore = context;
	const struct link_config *link = lcore->iu->links[index].config;

	return sctp_connect_to(lcore->sctp, link->local_port, link->remote, link->remote_count,
			       link->port, index + 1);
}

static bool create(struct lcore *lcore, struct failure *failure)
{
	const struct config *config = lcore->gateway->started_with;
	struct sctp_setup setup = {
		.role = SCTP_TRUNKS,
		.user = {.context = lcore,
			 .output = output,
			 .up = up,
			 .receive = receive,
			 .expect = expect,
			 .undelivered = undelivered,
			 .down = down},
		.config = &config->iu.sctp,
		.associations = 2 * MAX_LINKS,
		.send_buffer = SEND_BUFFER,
		.receive_buffer = RECEIVE_BUFFER,
		.streams_in = STREAMS_IN,
		.streams_out = STREAMS_OUT,
		.mtu = UINT16_MAX,
		.addresses = lcore->core_addresses,
	};

	for (const struct port_config *port = &config->ports[PORT_CORE];
	     port < config->ports + PORT_COUNT; port++) {
		if (!port->address_count)
			continue;
		for (enum ip_family family = IP_V4; family <= IP_V6; family++)
			if (port_address_count(port, family))
				lcore->core_addresses[setup.address_count++] =
					port_address(port, family, 0);
		setup.mtu = MIN(setup.mtu, port->mtu);
	}
	if (first_user_plane_lcore(config) == lcore->index)
		lcore_start_user_plane(lcore, 0);
	lcore->directory = directory_create(config);
	lcore->iu = iu_create(config, &(struct iu_host){&sctp_transport, lcore, connect_link},
			      lcore->directory, lcore_now(lcore));
	lcore->sctp = sctp_stack_create(&setup, lcore->now_us, failure);
	return lcore->sctp;
}

static bool any_worker_is_behind(const struct iu *iu)
{
	for (unsigned i = 0; i < iu->config->lcores.workers_count; i++)
		if (fifo_size(&iu->directory->to_workers[i]) > CHANNEL_CONGESTED)
			return true;
	return false;
}

static void receive_packet(struct lcore *lcore, struct rte_mbuf *packet)
{
	const struct ip_address source = packet_source(packet);
	const struct ip_address destination = packet_destination(packet);

	if (lcore_accepts_sctp(packet, any_worker_is_behind(lcore->iu)))
		sctp_stack_input(lcore->sctp, &source, &destination, packet_transport(packet),
				 packet_payload(packet).len);
	rte_pktmbuf_free(packet);
}

static unsigned take_for_directory(struct lcore *lcore, unsigned worker)
{
	struct fifo *inbox = channel_pull(&lcore->gateway->channels[worker].to_directory);
	struct message message;
	unsigned count = 0;

	for (; message_receive(inbox, &message); count++)
		directory_handle_message(lcore->directory, worker, &message);
	return count;
}

static unsigned take_for_iu(struct lcore *lcore, unsigned worker)
{
	struct fifo *inbox = channel_pull(&lcore->gateway->channels[worker].to_iu);
	struct message message;
	unsigned count = 0;

	iu_prefetch_uplink(lcore->iu, *inbox);
	for (; message_receive(inbox, &message); count++)
		iu_handle_message(lcore->iu, worker, &message);
	if (lcore->keeping.core_recorder)
		core_recorder_note_taken(lcore->keeping.core_recorder, worker, count);
	return count;
}

unsigned core_facing_take_messages(struct lcore *lcore)
{
	unsigned workers = directory_workers(lcore->directory), count = 0;

	for (unsigned i = 0; i < workers; i++)
		count += take_for_directory(lcore, i);
	if (!iu_congested(lcore->iu) && !lcore->refuses_uplink)
		for (unsigned i = 0; i < workers; i++)
			count += take_for_iu(lcore, i);
	return count;
}

static unsigned poll_core_facing(struct lcore *lcore, struct net_burst *burst)
{
	struct iu *iu = lcore->iu;
	unsigned workers = iu->config->lcores.workers_count;
	unsigned work = sctp_stack_poll(lcore->sctp, lcore->now_us);

	if (lcore->user_plane)
		work += lcore_poll_user_plane(lcore, burst);
	iu_poll(iu, lcore_now(lcore));
	for (unsigned i = 0; i < burst->count; i++)
		receive_packet(lcore, burst->packets[i]);
	work += core_facing_take_messages(lcore);
	if (lcore->keeping.core_recorder) {
		work += iu_flush(iu);
		core_facing_commit(lcore);
		return work;
	}
	for (unsigned i = 0; i < workers; i++)
		channel_push(&lcore->gateway->channels[i].from_core, &iu->directory->to_workers[i]);
	return work + iu_flush(iu);
}

const struct lcore_role core_facing_role = {"core-facing", create, poll_core_facing,
					    core_facing_restore, core_facing_wait};
