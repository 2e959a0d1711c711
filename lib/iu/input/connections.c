#include "iu/input/connections.h"

#include "iu/input/inbound.h"
#include "iu/input/unitdata.h"
#include "iu/output/mtp.h"
#include "iu/routing/routes.h"
#include "iu/routing/selection.h"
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
	struct route *route =
		route_create(iu, node, node->config->point_code, mtp_choose_link(iu, node));
	route->connection = request->connection;
	route->worker = worker;
	node->selected++;
	if (request->routing.id_offset)
		store_be24((uint8_t *)ranap.data + request->routing.id_offset, route->reference);

	bool fits = ranap.len <= node->config->cr_data_limit;
	route_send(iu, route,
		   sccp_encode(&out, &(struct sccp_message){
					     .type = SCCP_CR,
					     .source = route->reference,
					     .protocol_class = SCCP_CLASS_2,
					     .called = party_bytes(&node->called),
					     .calling = party_bytes(&node->calling),
					     .data = fits ? ranap : NO_BYTES,
				     }));
	TRACE(request, request, route->point_code, written(&out));
	TELL_WORKER(iu->directory, worker, connection_routed, fits ? NO_BYTES : ranap,
		    route_name(route));
}

void connections_restore(struct iu *iu, unsigned worker, const struct restored_route *restored)
{
	struct node *node = &iu->nodes[restored->node];
	struct route *route = route_add(iu, restored->reference, node, restored->point_code,
					mtp_choose_link(iu, node));

	route->connection = restored->connection;
	route->worker = worker;
	if (restored->is_inbound)
		inbound_restore(iu, route, restored->core_identifier);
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
	struct route *route = route_find(iu, returned->reference);
	struct node *node = &iu->nodes[returned->node];

	if (route && route->moves == returned->moves)
		message_keep(&iu->references.returned, message);
	else if (route)
		route_pass_on(iu, route, message->payload);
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
	struct route *route = route_find(iu, reference);

	/* A CR that was routed on a global title is answered from wherever that led. */
	if (route && (sccp.data[0] == SCCP_CC || sccp.data[0] == SCCP_CREF) &&
	    iu->nodes[route->node].config->global_title[0])
		route->point_code = origin->opc;
	if (!route || route->point_code != origin->opc) {
		answer_unassigned(iu, origin, sccp);
		return;
	}
	iu->nodes[route->node].received++;
	if (!route->inbound || !inbound_receive(iu, route, sccp))
		route_deliver(iu, route, sccp);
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
		unitdata_receive(iu, origin, &sccp);
	}
}
