#include "iu/input/inbound.h"

#include "codec/ranap_relocation.h"
#include "iu/node.h"
#include "iu/output/mtp.h"
#include "iu/routing/routes.h"

#include <stdlib.h>

enum inbound_state {
	INBOUND_NONE,
	INBOUND_OPENED,
	INBOUND_HANDED_OVER,
};

static const struct fsm_state inbound_states[] = {
	[INBOUND_NONE] = {.next = FSM_TO(INBOUND_OPENED) | FSM_TO(INBOUND_HANDED_OVER)},
	[INBOUND_OPENED] = {"opened",
			    "The core's CR is confirmed, and its first RANAP message is awaited",
			    .next = FSM_TO(INBOUND_HANDED_OVER) | FSM_TO(INBOUND_NONE),
			    .timer = FSM_SETTING(struct config, mobility.hand_in_timeout)},
	[INBOUND_HANDED_OVER] = {"passed", "A worker has it, as an established connection"},
};

const struct fsm inbound_fsm = {"Inbound connection", inbound_states, ARRAY_SIZE(inbound_states)};

struct inbound {
	uint32_t reference, remote_reference;
	uint32_t core_identifier;
	uint8_t state;
	uint16_t len;
	uint8_t *first; /* what has come of the first message */
	struct sccp_address calling;
};

struct opening {
	millis_t time;
	handle_t inbound;
};

void inbound_init(struct inbounds *inbound, uint32_t capacity)
{
	pool_init(&inbound->entries, sizeof(struct inbound), capacity);
}

void inbound_destroy(struct inbounds *inbound)
{
	for (uint32_t i = 0; i < inbound->entries.touched; i++)
		if (pool_at(&inbound->entries, i))
			free(((struct inbound *)pool_at(&inbound->entries, i))->first);
	pool_destroy(&inbound->entries);
	fifo_clear(&inbound->openings);
}

static struct inbound *inbound_of(const struct iu *iu, const struct route *route)
{
	return pool_at(&iu->inbound.entries, route->inbound - 1);
}

static void enter(struct inbound *inbound, enum inbound_state state, const char *event)
{
	FSM_TRANSITION(&inbound_fsm, inbound->state, state, false,
		       text_printf("inbound connection %06x", inbound->reference).chars, event);
}

/* Ends a connection that no worker has been given. */
static void discard(struct iu *iu, struct route *route, const char *event)
{
	enter(inbound_of(iu, route), INBOUND_NONE, event);
	free(inbound_of(iu, route)->first);
	route_free(iu, route);
}

static void send_sccp(struct iu *iu, struct route *route, enum sccp_type type)
{
	WRITER(out, SCCP_MAX_SIZE);

	route_send(iu, route,
		   sccp_encode(&out, &(struct sccp_message){
					     .type = type,
					     .destination = inbound_of(iu, route)->remote_reference,
					     .source = route->reference,
					     .protocol_class = SCCP_CLASS_2,
					     .cause = SCCP_RELEASE_USER_ORIGINATED,
				     }));
}

static void give_up(struct iu *iu, struct route *route, const char *event)
{
	COUNT(connections_from_core_refused);
	send_sccp(iu, route, SCCP_RLSD);
	discard(iu, route, event);
}

/* Some HNBs register their cell identity without the RNC-ID that the source puts before it. */
static const struct cell_entry *find_in(const struct iu *iu, plmn_t plmn, uint32_t cell)
{
	uint32_t rnc_id = iu->config->gateway.rnc_id;
	unsigned own_bits = CELL_ID_BITS - rnc_id_bits(iu->config);
	const struct cell_entry *entry = cell_find(&iu->directory->cells, cell_key_of(plmn, cell));

	if (entry || cell >> own_bits != rnc_id)
		return entry;
	return cell_find(&iu->directory->cells, cell_key_of(plmn, cell & ((1U << own_bits) - 1)));
}

static const struct cell_entry *find_target(const struct iu *iu, const struct node *node,
					    const struct ranap_relocation *request)
{
	const struct cell_entry *target = find_in(iu, request->selected_plmn, request->cell);

	for (unsigned i = 0; !target && i < node->config->plmn_count; i++)
		target = find_in(iu, node->config->plmn[i], request->cell);
	return target ? target : find_in(iu, iu->config->gateway.plmn, request->cell);
}

/* If the target cell is unknown, any worker can send the core the RELOCATION FAILURE. */
static void hand_over(struct iu *iu, struct route *route, struct bytes ranap)
{
	struct inbound *inbound = inbound_of(iu, route);
	struct node *node = node_at(iu, route->point_code, &inbound->calling, ranap);
	struct ranap_relocation request;

	if (!node || node->state != NODE_UP ||
	    ranap_initiates(ranap) != RANAP_RELOCATION_ALLOCATION) {
		give_up(iu, route, "it brings no RELOCATION REQUEST of a node that is up");
		return;
	}

	const struct cell_entry *target =
		ranap_decode_relocation(ranap, &request) && request.has_cell
			? find_target(iu, node, &request)
			: NULL;
	iu->nodes[route->node].connections--;
	node->connections++;
	route->node = node->number;
	route->worker =
		target ? target->hnb.worker : route->reference % iu->config->lcores.workers_count;
	enter(inbound, INBOUND_HANDED_OVER, "RELOCATION REQUEST");
	inbound->core_identifier = request.connection_id;
	TELL_WORKER(iu->directory, route->worker, hand_in, ranap,
		    .hnb = target ? target->hnb.handle : 0, .reference = route->reference,
		    .remote_reference = inbound->remote_reference, .point_code = route->point_code,
		    .node = node->number);
	free(inbound->first);
	inbound->first = NULL;
}

static struct node *accepting_node(struct iu *iu, uint32_t opc, const struct sccp_message *request,
				   struct sccp_address *calling)
{
	struct sccp_address called;

	if (!sccp_decode_address(request->called, &called) ||
	    (called.ssn && called.ssn != SCCP_SSN_RANAP) ||
	    (request->calling.len && !sccp_decode_address(request->calling, calling)) ||
	    (request->data.len && ranap_initiates(request->data) != RANAP_RELOCATION_ALLOCATION))
		return NULL;

	/* A hand-in may use the references kept for emergencies, as it may be one. */
	struct node *node =
		references_have_room(iu, true) ? node_at(iu, opc, calling, request->data) : NULL;
	return node && node->state == NODE_UP ? node : NULL;
}

void inbound_open(struct iu *iu, const struct origin_point *origin,
		  const struct sccp_message *request)
{
	struct sccp_address calling = {0};
	struct node *node = accepting_node(iu, origin->opc, request, &calling);
	struct inbound *inbound = node ? pool_alloc(&iu->inbound.entries) : NULL;

	if (!inbound) {
		COUNT(connections_from_core_refused);
		mtp_reply(iu, origin,
			  &(struct sccp_message){.type = SCCP_CREF,
						 .destination = request->source,
						 .cause = SCCP_REFUSAL_USER_ORIGINATED});
		return;
	}

	struct route *route = route_create(iu, node, origin->opc, origin->link);
	struct opening opening = {iu->now, pool_handle(inbound)};
	route->inbound = (uint32_t)pool_handle(inbound) + 1;
	*inbound = (struct inbound){route->reference, request->source, .calling = calling};
	enter(inbound, INBOUND_OPENED, "CR");
	node->received++;
	send_sccp(iu, route, SCCP_CC);
	if (request->data.len)
		hand_over(iu, route, request->data);
	else
		fifo_push(&iu->inbound.openings, BYTES_OF(opening), NO_BYTES);
}

void inbound_restore(struct iu *iu, struct route *route, uint32_t core_identifier)
{
	struct inbound *inbound = pool_alloc(&iu->inbound.entries);

	if (!inbound)
		return;
	route->inbound = (uint32_t)pool_handle(inbound) + 1;
	*inbound = (struct inbound){route->reference, .core_identifier = core_identifier};
	enter(inbound, INBOUND_HANDED_OVER, "its record");
}

static void take_segment(struct iu *iu, struct route *route, const struct sccp_message *sccp)
{
	struct inbound *inbound = inbound_of(iu, route);

	if (inbound->len + sccp->data.len > RANAP_MAX_SIZE) {
		give_up(iu, route, "its first message is too long");
		return;
	}
	inbound->first = must_realloc(inbound->first, inbound->len + sccp->data.len);
	memcpy(inbound->first + inbound->len, sccp->data.data, sccp->data.len);
	inbound->len += sccp->data.len;
	if (!sccp->more)
		hand_over(iu, route, (struct bytes){inbound->first, inbound->len});
}

bool inbound_receive(struct iu *iu, struct route *route, struct bytes bytes)
{
	struct sccp_message sccp;

	if (inbound_of(iu, route)->state == INBOUND_HANDED_OVER)
		return false;
	if (!sccp_decode(bytes, &sccp)) {
		COUNT(sccp_malformed);
	} else if (sccp.type == SCCP_DT1 && sccp.data.len) {
		take_segment(iu, route, &sccp);
	} else if (sccp.type == SCCP_RLSD) {
		send_sccp(iu, route, SCCP_RLC);
		discard(iu, route, "RLSD");
	} else {
		COUNT(sccp_unexpected);
	}
	return true;
}

void inbound_run_timers(struct iu *iu)
{
	uint32_t timeout = fsm_timeout(&inbound_fsm, INBOUND_OPENED, iu->config);
	struct bytes record;

	while (fifo_peek(&iu->inbound.openings, &record) &&
	       BYTES_AS(struct opening, record)->time + timeout <= iu->now) {
		const struct inbound *inbound =
			pool_find(&iu->inbound.entries, BYTES_AS(struct opening, record)->inbound);

		fifo_pop(&iu->inbound.openings, &record);
		if (inbound && inbound->state == INBOUND_OPENED)
			give_up(iu, route_find(iu, inbound->reference), "timeout");
	}
}

void inbound_reset_listed(struct iu *iu, const struct node *node,
			  const struct ranap_reset_list *list)
{
	for (uint32_t i = 0; i < iu->inbound.entries.touched; i++) {
		const struct inbound *inbound = pool_at(&iu->inbound.entries, i);
		const struct route *route = inbound && inbound->state == INBOUND_HANDED_OVER
						    ? route_find(iu, inbound->reference)
						    : NULL;

		if (route && route->node == node->number &&
		    ranap_reset_list_has(list, inbound->core_identifier))
			route_deliver(iu, route, NO_BYTES);
	}
}
