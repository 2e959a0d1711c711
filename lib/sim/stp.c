/* The STP's end of the M3UA links. An association's owner is its link's index plus one. */
#include "sim/internal.h"

enum {
	BUFFER_SIZE = 2 * 1024 * 1024,
	STREAMS = 17,
	MESSAGE_SIZE = SCCP_MAX_SIZE + M3UA_DATA_OVERHEAD,
	SLS_OFFSET = 23, /* in a DATA message without a routing context */
};

static const struct iu_config *iu_config(const struct sim *sim)
{
	return &sim->options.gateway->iu;
}

static bool have_same_end(const struct link_config *a, const struct link_config *b)
{
	return a->port == b->port && ip_equal(a->remote[0], b->remote[0]);
}

/* This link if it is active, or else the next that is. */
static struct sim_link *usable_link(struct sim *sim, unsigned link)
{
	for (unsigned i = 0; i < MAX_LINKS; i++)
		if (sim->links[(link + i) % MAX_LINKS].active)
			return &sim->links[(link + i) % MAX_LINKS];
	return &sim->links[link];
}

static void move_all(struct fifo *from, struct fifo *to)
{
	struct bytes message;

	while (from != to && fifo_pop(from, &message))
		fifo_push(to, message, NO_BYTES);
}

void stp_queue(struct sim *sim, unsigned link, struct bytes m3ua)
{
	fifo_push(&usable_link(sim, link)->backlog, m3ua, NO_BYTES);
}

void stp_send(struct sim *sim, unsigned link, uint32_t opc, unsigned sls,
	      const struct sccp_message *sccp)
{
	const struct mtp_transfer label = {.opc = opc,
					   .dpc = iu_config(sim)->point_code,
					   .network = iu_config(sim)->network_indicator,
					   .sls = sls % 16};
	WRITER(out, MESSAGE_SIZE);
	struct bytes m3ua = peer_encode_m3ua_data(&out, label, sccp);

	if (sim->index)
		group_pass_to_stp(sim, link, m3ua);
	else
		stp_queue(sim, link, m3ua);
}

unsigned stp_flush(struct sim *sim)
{
	struct bytes message;
	unsigned count = 0;

	for (struct sim_link *link = sim->links; link < sim->links + iu_config(sim)->links_count;
	     link++) {
		for (; link->active && fifo_peek(&link->backlog, &message); count++) {
			unsigned stream =
				1 + message.data[SLS_OFFSET] %
					    (sctp_transport.stream_count(link->association) - 1);
			bool more = fifo_words(&link->backlog) > fifo_record_words(message.len);

			if (!sctp_transport.send(link->association, stream, PPID_M3UA, message,
						 more))
				break;
			fifo_pop(&link->backlog, &message);
		}
	}
	return count;
}

/* Moves to this link the messages that wait for links that are not active. */
static void take_over(struct sim *sim, struct sim_link *survivor)
{
	for (struct sim_link *link = sim->links; link < sim->links + MAX_LINKS; link++) {
		if (link->active)
			continue;
		move_all(&link->returned, &survivor->backlog);
		move_all(&link->backlog, &survivor->backlog);
	}
}

static void activate(struct sim *sim, struct sim_link *link)
{
	/* What the link's last association has given back is older than its backlog. */
	move_all(&link->backlog, &link->returned);
	move_all(&link->returned, &link->backlog);
	link->active = true;
	take_over(sim, link);
}

static void put_registration_result(struct writer *out, struct bytes request)
{
	uint32_t key = 0;
	WRITER(result, 32);

	m3ua_find_u32(m3ua_find(request, M3UA_TAG_ROUTING_KEY), M3UA_TAG_LOCAL_KEY_ID, &key);
	m3ua_put_u32(&result, M3UA_TAG_LOCAL_KEY_ID, key);
	m3ua_put_u32(&result, M3UA_TAG_REGISTRATION_STATUS, M3UA_REGISTERED);
	m3ua_put_u32(&result, M3UA_TAG_ROUTING_CONTEXT, 1);
	m3ua_put(out, M3UA_TAG_REGISTRATION_RESULT, written(&result));
}

static void answer_management(struct sim *sim, struct sim_link *link,
			      const struct m3ua_message *message)
{
	static const struct {
		enum m3ua_type request, answer;
	} answers[] = {
		{M3UA_ASPUP, M3UA_ASPUP_ACK}, {M3UA_ASPAC, M3UA_ASPAC_ACK},
		{M3UA_ASPIA, M3UA_ASPIA_ACK}, {M3UA_ASPDN, M3UA_ASPDN_ACK},
		{M3UA_BEAT, M3UA_BEAT_ACK},   {M3UA_DAUD, M3UA_DAVA},
		{M3UA_REG_REQ, M3UA_REG_RSP},
	};
	size_t i = 0;
	WRITER(out, MESSAGE_SIZE);

	while (i < ARRAY_SIZE(answers) && answers[i].request != message->type)
		i++;
	if (i == ARRAY_SIZE(answers)) {
		sim_wrong(sim, "the STP got M3UA message %#06x", message->type);
		return;
	}
	m3ua_begin(&out, answers[i].answer);
	if (message->type == M3UA_REG_REQ)
		put_registration_result(&out, message->parameters);
	else
		put_bytes(&out, message->parameters);
	sctp_transport.send(link->association, 0, PPID_M3UA, m3ua_end(&out), false);
	if (message->type == M3UA_ASPAC)
		activate(sim, link);
	else if (message->type == M3UA_ASPIA || message->type == M3UA_ASPDN)
		link->active = false;
}

static void receive(void *context, handle_t owner, uint32_t ppid, struct bytes bytes)
{
	struct sim *sim = context;
	struct m3ua_message message;
	struct mtp_transfer transfer;

	if (m3ua_decode(bytes, &message) != M3UA_NO_ERROR)
		sim_wrong(sim, "the STP got a malformed M3UA message");
	else if (message.type == M3UA_DATA && m3ua_find_transfer(&message, &transfer))
		(sim->group ? group_deal_out : nodes_receive)(sim, owner - 1, &transfer);
	else
		answer_management(sim, &sim->links[owner - 1], &message);
}

/* Links to one address and port share a listener, and take the first place that is free. */
static handle_t up(void *context, struct association *association, handle_t listener,
		   const struct ip_endpoint *peer)
{
	struct sim *sim = context;
	const struct iu_config *config = iu_config(sim);

	for (unsigned i = 0; i < config->links_count; i++) {
		if (!sim->links[i].association &&
		    have_same_end(&config->links[i], &config->links[listener - 1])) {
			sim->links[i].association = association;
			return i + 1;
		}
	}
	return 0;
}

static void undelivered(void *context, handle_t owner, struct bytes message)
{
	if (message.len > SLS_OFFSET && load_be16(message.data + 2) == M3UA_DATA)
		fifo_push(&((struct sim *)context)->links[owner - 1].returned, message, NO_BYTES);
}

static void down(void *context, handle_t owner)
{
	struct sim *sim = context;

	sim->links[owner - 1].association = NULL;
	sim->links[owner - 1].active = false;
	if (usable_link(sim, owner - 1)->active)
		take_over(sim, usable_link(sim, owner - 1));
}

bool stp_path_is_cut(const struct sim *sim, struct ip_address address)
{
	const struct link_config *first = &iu_config(sim)->links[0];

	for (unsigned i = 0; sim->cut_paths >> i && i < first->remote_count; i++)
		if (sim->cut_paths >> i & 1 && ip_equal(first->remote[i], address))
			return true;
	return false;
}

/* Finds an address of the same link as `source` that is reached through this port. */
static struct ip_address source_on(const struct sim *sim, enum port_id port,
				   struct ip_address source)
{
	for (const struct link_config *link = iu_config(sim)->links;
	     link < iu_config(sim)->links + iu_config(sim)->links_count; link++) {
		const struct ip_address *facing = NULL;
		bool belongs = false;

		for (const struct ip_address *remote = link->remote;
		     remote < link->remote + link->remote_count; remote++) {
			belongs |= ip_equal(*remote, source);
			if (remote->family == source.family &&
			    core_port_towards(sim->options.gateway->ports, *remote) == port &&
			    (!facing || ip_equal(*remote, source)))
				facing = remote;
		}
		if (belongs && facing)
			return *facing;
	}
	return source;
}

static void output(void *context, const struct ip_address *chosen,
		   const struct ip_address *destination, struct bytes packet)
{
	struct sim *sim = context;
	enum port_id port = core_port_towards(sim->ports, *destination);
	struct ip_address source = source_on(sim, port, *chosen);

	if (port != PORT_COUNT && !stp_path_is_cut(sim, source))
		net_send_sctp(sim->lcore, &(struct net_flow){source, *destination, port, 0},
			      packet);
}

bool stp_is_ready(const struct sim *sim)
{
	const struct iu_config *config = iu_config(sim);
	unsigned active = 0;

	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++)
		if ((unsigned)__builtin_popcountll(sim->nodes_reset[domain]) <
		    config->pools[domain].nodes_count)
			return false;
	for (unsigned i = 0; i < config->links_count; i++)
		active += sim->links[i].active;
	return active == config->links_count || config->traffic_mode == TRAFFIC_MODE_OVERRIDE;
}

static bool listen_for_links(struct sctp_stack *stack, const struct iu_config *config)
{
	for (unsigned i = 0; i < config->links_count; i++) {
		const struct link_config *link = &config->links[i];
		unsigned first = 0;

		while (!have_same_end(&config->links[first], link))
			first++;
		if (first == i &&
		    !sctp_listen(stack, link->remote, link->remote_count, link->port, i + 1))
			return false;
	}
	return true;
}

struct sctp_stack *stp_create_stack(struct sim *sim, struct failure *failure)
{
	const struct iu_config *config = iu_config(sim);
	struct sctp_setup setup = {
		.role = SCTP_TRUNKS,
		.user = {sim, output, up, receive, .undelivered = undelivered, .down = down},
		.config = &config->sctp,
		.associations = 2 * MAX_LINKS,
		.send_buffer = BUFFER_SIZE,
		.receive_buffer = BUFFER_SIZE,
		.streams_in = STREAMS,
		.streams_out = STREAMS,
		.mtu = sim->ports[PORT_CORE].mtu,
		.addresses = sim->stp_addresses,
	};

	for (unsigned i = 0; i < config->links_count; i++)
		for (unsigned j = 0; j < config->links[i].remote_count; j++)
			sim->stp_addresses[setup.address_count++] = config->links[i].remote[j];

	struct sctp_stack *stack = sctp_stack_create(&setup, sim->now_us, failure);
	if (!stack || listen_for_links(stack, config))
		return stack;
	fail(failure,
	     "cannot listen for iu.links: two of them share some of their addresses, but not all");
	sctp_stack_destroy(stack);
	return NULL;
}
