/* The core-facing end of SCCP connections: references, the CR, and the way to each one's worker. */
#include "iu/internal.h"

/*
 * A reference is also the Iu Signalling Connection Identifier, whose top bit is 0 when the RNC
 * assigns it (TS 25.413 9.2.1.38). References count up, so a freed one is not soon seen again.
 */
enum {
	REFERENCE_LIMIT = 1 << 23
};

void references_init(struct references *references, uint32_t capacity)
{
	/* With half the slots free, the search for one is short. */
	*references =
		(struct references){.mask = round_up_pow2(2 * capacity) - 1, .capacity = capacity};
	references->owners = lazy_map((references->mask + 1UL) * sizeof(struct owner));
	/* After a restart, the core may still hold the references of the last run. */
	references->last = random_seed() % REFERENCE_LIMIT;
}

void references_destroy(struct references *references)
{
	lazy_unmap(references->owners, (references->mask + 1UL) * sizeof(struct owner));
}

static struct owner *find_owner(const struct references *references, uint32_t reference)
{
	struct owner *owner = &references->owners[reference & references->mask];

	return reference && owner->reference == reference ? owner : NULL;
}

static struct owner *allocate_reference(struct references *references)
{
	struct owner *owner;

	do {
		references->last = references->last % (REFERENCE_LIMIT - 1) + 1;
		owner = &references->owners[references->last & references->mask];
	} while (owner->reference);
	owner->reference = references->last;
	references->in_use++;
	return owner;
}

static void free_reference(struct iu *iu, struct owner *owner)
{
	iu->nodes[owner->node].connections--;
	iu->references.in_use--;
	owner->reference = 0;
}

static void send_on(struct iu *iu, struct owner *owner, struct bytes sccp)
{
	mtp_send(iu, &iu->nodes[owner->node], &owner->link, owner->point_code, owner->reference,
		 sccp);
}

static void tell_owner(struct iu *iu, const struct owner *owner, enum message_type type,
		       struct bytes payload)
{
	message_send(&iu->to_workers[owner->worker],
		     &(struct message){.type = type,
				       .node = owner->node,
				       .reference = owner->reference,
				       .handle = owner->connection},
		     payload);
}

static void open_connection(struct iu *iu, unsigned worker, struct message *request,
			    struct bytes ranap)
{
	struct message refusal = {
		.type = MESSAGE_REFUSED, .handle = request->handle, .overloaded = true};
	struct node *node = NULL;
	WRITER(out, SCCP_MAX_SIZE);

	if (iu->references.in_use < iu->references.capacity)
		node = select_node(iu, &request->routing, &refusal.overloaded);
	else
		COUNT(connections_refused_full);
	if (!node) {
		message_send(&iu->to_workers[worker], &refusal, NO_BYTES);
		return;
	}
	struct owner *owner = allocate_reference(&iu->references);
	*owner = (struct owner){request->handle, owner->reference, node->config->point_code,
				worker,		 node->number,	   mtp_choose_link(iu, node)};
	node->connections++;
	node->selected++;
	if (request->routing.id_offset)
		store_be24((uint8_t *)(request + 1) + request->routing.id_offset, owner->reference);

	bool fits = ranap.len <= node->config->cr_data_limit;
	send_on(iu, owner,
		sccp_encode(&out, &(struct sccp_message){
					  .type = SCCP_CR,
					  .source = owner->reference,
					  .protocol_class = SCCP_CLASS_2,
					  .called = party_bytes(&node->called),
					  .calling = party_bytes(&node->calling),
					  .data = fits ? ranap : NO_BYTES,
				  }));
	tell_owner(iu, owner, MESSAGE_ROUTED, fits ? NO_BYTES : ranap);
}

static void answer_unassigned(struct iu *iu, const struct origin_point *origin, struct bytes bytes)
{
	struct sccp_message sccp, answer;

	COUNT(sccp_unknown_reference);
	if (sccp_decode(bytes, &sccp) && sccp_answer_unassigned(&sccp, &answer))
		mtp_reply(iu, origin, &answer);
}

void connections_handle_message(struct iu *iu, unsigned worker, struct message *message,
				struct bytes payload)
{
	struct owner *owner = find_owner(&iu->references, message->reference);
	struct node *node = &iu->nodes[message->node];

	if (message->type == MESSAGE_SCCP && owner)
		send_on(iu, owner, payload);
	else if (message->type == MESSAGE_FREE_REFERENCE && owner)
		free_reference(iu, owner);
	else if (message->type == MESSAGE_CONNECT)
		open_connection(iu, worker, message, payload);
	else if (message->type == MESSAGE_UNASSIGNED)
		answer_unassigned(iu,
				  &(struct origin_point){node->config->point_code,
							 mtp_choose_link(iu, node), 0},
				  payload);
}

static void receive_on_connection(struct iu *iu, const struct origin_point *origin,
				  uint32_t reference, struct bytes sccp)
{
	struct owner *owner = find_owner(&iu->references, reference);

	/* A CR that was routed on a global title is answered from wherever that led. */
	if (owner && (sccp.data[0] == SCCP_CC || sccp.data[0] == SCCP_CREF) &&
	    iu->nodes[owner->node].config->global_title[0])
		owner->point_code = origin->opc;
	if (!owner || owner->point_code != origin->opc) {
		answer_unassigned(iu, origin, sccp);
		return;
	}
	iu->nodes[owner->node].received++;
	tell_owner(iu, owner, MESSAGE_SCCP, sccp);
}

void connections_receive(struct iu *iu, const struct origin_point *origin, struct bytes bytes)
{
	struct sccp_message sccp;
	uint32_t reference;

	if (sccp_peek_destination(bytes, &reference)) {
		receive_on_connection(iu, origin, reference, bytes);
	} else if (!sccp_decode(bytes, &sccp)) {
		COUNT(sccp_malformed);
	} else if (sccp.type == SCCP_CR) {
		COUNT(connections_from_core_refused);
		mtp_reply(iu, origin,
			  &(struct sccp_message){.type = SCCP_CREF,
						 .destination = sccp.source,
						 .cause = SCCP_REFUSAL_USER_ORIGINATED});
	} else {
		connectionless_receive(iu, origin, &sccp);
	}
}

static void reset_if_listed(struct iu *iu, const struct node *node,
			    const struct ranap_reset_list *list, uint32_t slot)
{
	const struct owner *owner = &iu->references.owners[slot & iu->references.mask];

	if (owner->reference && owner->node == node->number &&
	    ranap_reset_list_has(list, owner->reference))
		tell_owner(iu, owner, MESSAGE_RESET_CONNECTION, NO_BYTES);
}

/* However wide the ranges are, this looks at no more slots than there are. */
void connections_reset_listed(struct iu *iu, const struct node *node,
			      const struct ranap_reset_list *list)
{
	uint64_t named = 0;

	for (unsigned i = 0; i < list->count; i++)
		named += list->ranges[i].last - list->ranges[i].first + 1;
	if (named > iu->references.mask) {
		for (uint32_t slot = 0; slot <= iu->references.mask; slot++)
			reset_if_listed(iu, node, list, slot);
		return;
	}
	for (unsigned i = 0; i < list->count; i++)
		for (uint32_t reference = list->ranges[i].first; reference <= list->ranges[i].last;
		     reference++)
			reset_if_listed(iu, node, list, reference);
}
