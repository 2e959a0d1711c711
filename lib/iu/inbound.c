#include "iu/internal.h"

#include "codec/ranap_relocation.h"

#include <stdlib.h>

struct inbound {
	uint32_t reference, remote_reference;
	uint32_t core_identifier;
	bool handed_over; /* to a worker */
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

static struct inbound *inbound_of(const struct iu *iu, const struct owner *owner)
{
	return pool_at(&iu->inbound.entries, owner->inbound - 1);
}

void inbound_forget(struct iu *iu, const struct owner *owner)
{
	if (!owner->inbound)
		return;
	free(inbound_of(iu, owner)->first);
	pool_free(&iu->inbound.entries, inbound_of(iu, owner));
}

static void say(struct iu *iu, struct owner *owner, enum sccp_type type)
{
	WRITER(out, SCCP_MAX_SIZE);

	owner_send(iu, owner,
		   sccp_encode(&out, &(struct sccp_message){
					     .type = type,
					     .destination = inbound_of(iu, owner)->remote_reference,
					     .source = owner->reference,
					     .protocol_class = SCCP_CLASS_2,
					     .cause = SCCP_RELEASE_USER_ORIGINATED,
				     }));
}

static void give_up(struct iu *iu, struct owner *owner)
{
	COUNT(connections_from_core_refused);
	say(iu, owner, SCCP_RLSD);
	owner_free(iu, owner);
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

/* Without a target, any worker will do for telling the core so. */
static void hand_over(struct iu *iu, struct owner *owner, struct bytes ranap)
{
	struct inbound *inbound = inbound_of(iu, owner);
	struct node *node = node_at(iu, owner->point_code, &inbound->calling, ranap);
	struct ranap_relocation request;

	if (!node || node->state != NODE_UP ||
	    ranap_initiates(ranap) != RANAP_RELOCATION_ALLOCATION) {
		give_up(iu, owner);
		return;
	}

	const struct cell_entry *target =
		ranap_decode_relocation(ranap, &request) && request.has_cell
			? find_target(iu, node, &request)
			: NULL;
	iu->nodes[owner->node].connections--;
	node->connections++;
	owner->node = node->number;
	owner->worker =
		target ? target->hnb.worker : owner->reference % iu->config->lcores.workers_count;
	inbound->handed_over = true;
	inbound->core_identifier = request.connection_id;
	TELL_WORKER(iu->directory, owner->worker, hand_in, ranap,
		    .hnb = target ? target->hnb.handle : 0, .reference = owner->reference,
		    .remote_reference = inbound->remote_reference, .node = node->number);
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

	/* It is a call in progress, and may be an emergency. */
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

	struct owner *owner = owner_create(iu, node, origin->opc, origin->link);
	struct opening opening = {iu->now, pool_handle(inbound)};
	owner->inbound = (uint32_t)pool_handle(inbound) + 1;
	*inbound = (struct inbound){owner->reference, request->source, .calling = calling};
	node->received++;
	say(iu, owner, SCCP_CC);
	if (request->data.len)
		hand_over(iu, owner, request->data);
	else
		fifo_push(&iu->inbound.openings, BYTES_OF(opening), NO_BYTES);
}

static void take_segment(struct iu *iu, struct owner *owner, const struct sccp_message *sccp)
{
	struct inbound *inbound = inbound_of(iu, owner);

	if (inbound->len + sccp->data.len > RANAP_MAX_SIZE) {
		give_up(iu, owner);
		return;
	}
	inbound->first = must_realloc(inbound->first, inbound->len + sccp->data.len);
	memcpy(inbound->first + inbound->len, sccp->data.data, sccp->data.len);
	inbound->len += sccp->data.len;
	if (!sccp->more)
		hand_over(iu, owner, (struct bytes){inbound->first, inbound->len});
}

bool inbound_receive(struct iu *iu, struct owner *owner, struct bytes bytes)
{
	struct sccp_message sccp;

	if (inbound_of(iu, owner)->handed_over)
		return false;
	if (!sccp_decode(bytes, &sccp)) {
		COUNT(sccp_malformed);
	} else if (sccp.type == SCCP_DT1 && sccp.data.len) {
		take_segment(iu, owner, &sccp);
	} else if (sccp.type == SCCP_RLSD) {
		say(iu, owner, SCCP_RLC);
		owner_free(iu, owner);
	} else {
		COUNT(sccp_unexpected);
	}
	return true;
}

void inbound_run_timers(struct iu *iu)
{
	struct bytes record;

	while (fifo_peek(&iu->inbound.openings, &record) &&
	       BYTES_AS(struct opening, record)->time + iu->config->mobility.hand_in_timeout <=
		       iu->now) {
		const struct inbound *inbound =
			pool_find(&iu->inbound.entries, BYTES_AS(struct opening, record)->inbound);

		fifo_pop(&iu->inbound.openings, &record);
		if (inbound && !inbound->handed_over)
			give_up(iu, owner_find(iu, inbound->reference));
	}
}

void inbound_reset_listed(struct iu *iu, const struct node *node,
			  const struct ranap_reset_list *list)
{
	for (uint32_t i = 0; i < iu->inbound.entries.touched; i++) {
		const struct inbound *inbound = pool_at(&iu->inbound.entries, i);
		const struct owner *owner =
			inbound && inbound->handed_over ? owner_find(iu, inbound->reference) : NULL;

		if (owner && owner->node == node->number &&
		    ranap_reset_list_has(list, inbound->core_identifier))
			owner_deliver(iu, owner, NO_BYTES);
	}
}
