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
	fifo_clear(&references->held);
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

void owner_tell(struct iu *iu, const struct owner *owner, enum message_type type,
		struct bytes payload)
{
	message_send(&iu->to_workers[owner->worker],
		     &(struct message){.type = type,
				       .node = owner->node,
				       .reference = owner->reference,
				       .handle = owner->connection},
		     payload);
}

void owner_pass_on(struct iu *iu, const struct owner *owner, struct bytes sccp)
{
	owner_tell(iu, owner, sccp.len ? MESSAGE_SCCP : MESSAGE_RESET_CONNECTION, sccp);
}

void owner_deliver(struct iu *iu, const struct owner *owner, struct bytes sccp)
{
	if (owner->fences)
		fifo_push(&iu->references.held, BYTES_OF(owner->reference), sccp);
	else
		owner_pass_on(iu, owner, sccp);
}

/* What is on its way to the old worker comes back before the fence, and so is delivered first. */
void owner_reassign(struct iu *iu, struct owner *owner, unsigned worker)
{
	owner_tell(iu, owner, MESSAGE_FENCE, NO_BYTES);
	owner->fences++;
	owner->worker = worker;
	owner->connection = 0;
}

void owner_fence_passed(struct iu *iu, uint32_t reference)
{
	struct owner *owner = owner_find(iu, reference);
	struct fifo held = iu->references.held;
	struct bytes record;

	if (owner && owner->fences)
		owner->fences--;
	iu->references.held = (struct fifo){0};
	while (fifo_pop(&held, &record)) {
		owner = owner_find(iu, *PAYLOAD_AS(uint32_t, record));
		if (owner)
			owner_deliver(iu, owner, bytes_from(record, sizeof(reference)));
		else
			COUNT(sccp_unknown_reference);
	}
	fifo_clear(&held);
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
