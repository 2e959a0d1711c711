/* The core-facing end of SCCP connections: the CR, and messages between core and workers. */
#include "iu/internal.h"

#include "iu/trace.h"

void connections_open(struct iu *iu, unsigned worker, const struct open_connection *request,
		      struct bytes ranap)
{
	bool overloaded = true;
	struct node *node = NULL;
	WRITER(out, SCCP_MAX_SIZE);

	if (references_have_room(iu, request->routing.emergency))
		node = select_node(iu, &request->routing, &overloaded);
	else
		COUNT(connections_refused_full);
	if (!node) {
		TELL_WORKER(iu->directory, worker, connection_refused, NO_BYTES,
			    request->connection, overloaded);
		return;
	}
	struct owner *owner =
		owner_create(iu, node, node->config->point_code, mtp_choose_link(iu, node));
	owner->connection = request->connection;
	owner->worker = worker;
	node->selected++;
	if (request->routing.id_offset)
		store_be24((uint8_t *)ranap.data + request->routing.id_offset, owner->reference);

	bool fits = ranap.len <= node->config->cr_data_limit;
	owner_send(iu, owner,
		   sccp_encode(&out, &(struct sccp_message){
					     .type = SCCP_CR,
					     .source = owner->reference,
					     .protocol_class = SCCP_CLASS_2,
					     .called = party_bytes(&node->called),
					     .calling = party_bytes(&node->calling),
					     .data = fits ? ranap : NO_BYTES,
				     }));
	TRACE(request, request, owner->point_code, written(&out));
	TELL_WORKER(iu->directory, worker, connection_routed, fits ? NO_BYTES : ranap,
		    owner_name(owner));
}

static void answer_unassigned(struct iu *iu, const struct origin_point *origin, struct bytes bytes)
{
	struct sccp_message sccp, answer;

	COUNT(sccp_unknown_reference);
	if (sccp_decode(bytes, &sccp) && sccp_answer_unassigned(&sccp, &answer))
		mtp_reply(iu, origin, &answer);
}

/*
 * A worker frees the reference of a connection that has ended before it returns anything. So if the
 * reference is still in use, the connection has moved, though the directory may not have said so
 * yet.
 */
void connections_take_back(struct iu *iu, const struct message *message)
{
	const struct returned_downlink *returned = MESSAGE_BODY(message, returned_downlink);
	struct owner *owner = owner_find(iu, returned->reference);
	struct node *node = &iu->nodes[returned->node];

	if (owner && owner->moves == returned->moves)
		message_keep(&iu->references.returned, message);
	else if (owner)
		owner_pass_on(iu, owner, message->payload);
	else if (message->payload.len)
		answer_unassigned(iu,
				  &(struct origin_point){node->config->point_code,
							 mtp_choose_link(iu, node), 0},
				  message->payload);
}

void connections_retry_returned(struct iu *iu)
{
	struct fifo returned = iu->references.returned;
	struct message message;

	iu->references.returned = (struct fifo){0};
	while (message_receive(&returned, &message))
		connections_take_back(iu, &message);
	fifo_clear(&returned);
}

static void receive_on_connection(struct iu *iu, const struct origin_point *origin,
				  uint32_t reference, struct bytes sccp)
{
	struct owner *owner = owner_find(iu, reference);

	/* A CR that was routed on a global title is answered from wherever that led. */
	if (owner && (sccp.data[0] == SCCP_CC || sccp.data[0] == SCCP_CREF) &&
	    iu->nodes[owner->node].config->global_title[0])
		owner->point_code = origin->opc;
	if (!owner || owner->point_code != origin->opc) {
		answer_unassigned(iu, origin, sccp);
		return;
	}
	iu->nodes[owner->node].received++;
	if (!owner->inbound || !inbound_receive(iu, owner, sccp))
		owner_deliver(iu, owner, sccp);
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
		inbound_open(iu, origin, &sccp);
	} else {
		TRACE(unitdata, origin->opc, sccp.data, bytes);
		connectionless_receive(iu, origin, &sccp);
	}
}
