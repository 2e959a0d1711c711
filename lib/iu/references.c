/* SCCP references, and the way from each to the worker that owns its connection. */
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
		(struct references){.mask = MIN(round_up_pow2(2 * capacity), REFERENCE_LIMIT) - 1};
	references->owners = lazy_map((references->mask + 1UL) * sizeof(struct owner));
	/* After a restart, the core may still hold the references of the last run. */
	references->last = random_seed() % REFERENCE_LIMIT;
}

void references_destroy(struct references *references)
{
	fifo_clear(&references->held_downlink);
	fifo_clear(&references->held_uplink);
	fifo_clear(&references->returned);
	lazy_unmap(references->owners, (references->mask + 1UL) * sizeof(struct owner));
}

bool references_have_room(const struct iu *iu, bool emergency)
{
	return iu->references.in_use <
	       iu->config->limits.connections +
		       (emergency ? config_emergency_reserve(iu->config) : 0);
}

struct owner *owner_find(const struct iu *iu, uint32_t reference)
{
	struct owner *owner = &iu->references.owners[reference & iu->references.mask];

	return reference && owner->reference == reference ? owner : NULL;
}

struct owner *owner_create(struct iu *iu, struct node *node, uint32_t point_code, uint8_t link)
{
	struct references *references = &iu->references;
	struct owner *owner;

	do {
		references->last = references->last % (REFERENCE_LIMIT - 1) + 1;
		owner = &references->owners[references->last & references->mask];
	} while (owner->reference);
	*owner = (struct owner){.reference = references->last,
				.point_code = point_code,
				.node = node->number,
				.link = link};
	references->in_use++;
	node->connections++;
	return owner;
}

void owner_free(struct iu *iu, struct owner *owner)
{
	inbound_forget(iu, owner);
	iu->nodes[owner->node].connections--;
	iu->references.in_use--;
	owner->reference = 0;
}

void owner_send(struct iu *iu, struct owner *owner, struct bytes sccp)
{
	mtp_send(iu, &iu->nodes[owner->node], &owner->link, owner->point_code, owner->reference,
		 sccp);
}

struct downlink_name owner_name(const struct owner *owner)
{
	return (struct downlink_name){owner->connection, owner->reference, owner->node,
				      owner->moves};
}

void owner_pass_on(struct iu *iu, const struct owner *owner, struct bytes sccp)
{
	if (sccp.len)
		TELL_WORKER(iu->directory, owner->worker, downlink_sccp, sccp, owner_name(owner));
	else
		TELL_WORKER(iu->directory, owner->worker, reset_connection, NO_BYTES,
			    owner_name(owner));
}

void owner_deliver(struct iu *iu, const struct owner *owner, struct bytes sccp)
{
	if (owner_awaits_fence(owner))
		fifo_push(&iu->references.held_downlink, BYTES_OF(owner->reference), sccp);
	else
		owner_pass_on(iu, owner, sccp);
}

/*
 * The old worker answers the fence behind the uplink that it has sent, and behind any downlink that
 * it has to return. Until then, both directions of the new worker wait.
 */
void owner_reassign(struct iu *iu, uint32_t reference, unsigned worker)
{
	struct owner *owner = owner_find(iu, reference);

	if (!owner)
		return;
	TELL_WORKER(iu->directory, owner->worker, fence, NO_BYTES, owner->reference, owner->moves);
	owner->moves++;
	owner->worker = worker;
	owner->connection = 0;
}

static void release_held_downlink(struct iu *iu)
{
	struct fifo held = iu->references.held_downlink;
	struct bytes record;

	iu->references.held_downlink = (struct fifo){0};
	while (fifo_pop(&held, &record)) {
		const struct owner *owner = owner_find(iu, *BYTES_AS(uint32_t, record));

		if (owner)
			owner_deliver(iu, owner, bytes_from(record, sizeof(uint32_t)));
		else
			COUNT(sccp_unknown_reference);
	}
	fifo_clear(&held);
}

/* Carries the message out, or holds it for its turn. Returns true if a fence has passed. */
static bool take_uplink(struct iu *iu, const struct uplink_name *name,
			const struct message *message)
{
	struct owner *owner = owner_find(iu, name->reference);

	if (!owner)
		return false;
	if (name->moves != owner->fences_passed) {
		message_keep(&iu->references.held_uplink, message);
	} else if (message->type == TO_IU_uplink_sccp) {
		owner_send(iu, owner, message->payload);
	} else if (message->type == TO_IU_free_reference) {
		owner_free(iu, owner);
	} else {
		owner->fences_passed++;
		return true;
	}
	return false;
}

/* Returns true if a further fence has passed, so that more of the held messages may go on. */
static bool release_held_uplink(struct iu *iu)
{
	struct fifo held = iu->references.held_uplink;
	struct message message;
	bool fence_passed = false;

	iu->references.held_uplink = (struct fifo){0};
	/* The body of each of these messages begins with the connection's name. */
	while (message_receive(&held, &message)) {
		if (fence_passed)
			message_keep(&iu->references.held_uplink, &message);
		else
			fence_passed = take_uplink(iu, message.body, &message);
	}
	fifo_clear(&held);
	return fence_passed;
}

void owner_handle_uplink(struct iu *iu, const struct uplink_name *name,
			 const struct message *message)
{
	if (!take_uplink(iu, name, message))
		return;
	while (release_held_uplink(iu))
		continue;
	release_held_downlink(iu);
}

static void reset_if_listed(struct iu *iu, const struct node *node,
			    const struct ranap_reset_list *list, uint32_t slot)
{
	const struct owner *owner = &iu->references.owners[slot & iu->references.mask];

	if (owner->reference && !owner->inbound && owner->node == node->number &&
	    ranap_reset_list_has(list, owner->reference))
		owner_deliver(iu, owner, NO_BYTES);
}

/* However wide the ranges are, this looks at no more slots than there are. */
void owners_reset_listed(struct iu *iu, const struct node *node,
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
