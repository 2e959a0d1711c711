/* The life of a resumed association, until it is like any other. */
#include "sctp/resumed.h"

#include "base/counters.h"
#include "sctp/packet_check.h"

enum {
	PROBE_INTERVAL = 1000, /* milliseconds */
	MAX_PROBES = 8,
	GAP_TIMEOUT = 8000, /* milliseconds; enough for a peer whose RTO has grown in the outage */
	/* Waking costs about as much as a handshake, and a probe draws a packet in return. */
	WAKES_PER_MILLISECOND = 4,
	/* Waking waits while so many first probes are unanswered, lest it add to a congestion. */
	MOST_FIRST_PROBES = 256,
	TIMERS_PER_POLL = 64,
	WHOLE_MESSAGE = 3, /* the flags B and E of a DATA chunk */
};

#define TO_END (FSM_TO(RESUMED_ABORTED) | FSM_TO(RESUMED_NONE))

static const struct fsm_state resumed_states[] = {
	[RESUMED_NONE] = {.next = FSM_TO(RESUMED_DORMANT)},
	[RESUMED_DORMANT] = {"dormant", "Only its numbers exist, and it has not been needed yet",
			     .next = FSM_TO(RESUMED_PROBING) | FSM_TO(RESUMED_AWAITING_DATA) |
				     TO_END},
	[RESUMED_PROBING] =
		{"probing",
		 "The peer is sent an old DATA chunk, so that its SACK shows what it has",
		 .next = FSM_TO(RESUMED_AWAITING_DATA) | TO_END, .timer.fixed = PROBE_INTERVAL},
	[RESUMED_ABORTED] = {"aborted", "Its end is about to be reported",
			     .next = FSM_TO(RESUMED_NONE)},
	[RESUMED_AWAITING_DATA] = {"awaiting_data",
				   "It is in use, and the peer's next TSN will show whether its "
				   "record had all that the peer had sent",
				   .next = FSM_TO(RESUMED_AWAITING_GAP) | FSM_TO(RESUMED_NONE)},
	[RESUMED_AWAITING_GAP] = {"awaiting_gap",
				  "The peer has skipped a TSN, which it repeats if that was lost",
				  .next = FSM_TO(RESUMED_NONE), .timer.fixed = GAP_TIMEOUT},
};

const struct fsm resumed_fsm = {"Resumed association", resumed_states, ARRAY_SIZE(resumed_states)};

static struct sctp_stack *stack_of(const struct resumed *resumed)
{
	return resumed->association->endpoint->stack;
}

void resumed_enter(struct resumed *resumed, enum resumed_state state, const char *event)
{
	struct resumed_set *set = stack_of(resumed)->resumed;
	uint32_t timeout = resumed_states[state].timer.fixed;

	set->first_probes -= resumed->awaits_first_probe;
	resumed->awaits_first_probe = state == RESUMED_PROBING && resumed->probes == 1;
	set->first_probes += resumed->awaits_first_probe;
	FSM_TRANSITION(&resumed_fsm, resumed->state, state, false,
		       text_printf("resumed %s", ip_endpoint_text(&resumed->peer).chars).chars,
		       event);
	if (timeout || state == RESUMED_ABORTED)
		timer_start(&set->timers, &resumed->timer, set->now + timeout);
	else
		timer_stop(&resumed->timer);
}

static uint64_t key_of(const struct resumed_set *set, const struct ip_endpoint *peer)
{
	return ip_key(peer->address, set->by_peer.seed) + ((uint64_t)peer->port << 32);
}

struct resumed *resumed_find(const struct endpoint *endpoint, const struct ip_endpoint *peer)
{
	const struct resumed_set *set = endpoint->stack->resumed;

	for (struct hash_link *link = hash_find(&set->by_peer, key_of(set, peer)); link;
	     link = hash_find_next(link)) {
		struct resumed *resumed = CONTAINER_OF(link, struct resumed, by_peer);

		if (resumed->association->endpoint == endpoint &&
		    resumed->peer.port == peer->port &&
		    ip_equal(resumed->peer.address, peer->address))
			return resumed;
	}
	return NULL;
}

static void create_set(struct sctp_stack *stack, millis_t now)
{
	stack->resumed = lazy_map(sizeof(*stack->resumed));
	stack->resumed->entries = lazy_map(stack->associations.capacity * sizeof(struct resumed));
	stack->resumed->now = now;
	hash_init(&stack->resumed->by_peer, stack->associations.capacity);
	timer_wheel_init(&stack->resumed->timers, now);
}

static void destroy_set(struct sctp_stack *stack)
{
	hash_destroy(&stack->resumed->by_peer);
	lazy_unmap(stack->resumed->entries, stack->associations.capacity * sizeof(struct resumed));
	lazy_unmap(stack->resumed, sizeof(*stack->resumed));
	stack->resumed = NULL;
}

struct association *sctp_resume(struct sctp_stack *stack, const struct ip_endpoint *peer,
				bool on_second_port, const struct association_numbers *numbers,
				handle_t user_handle, millis_t now)
{
	struct endpoint *endpoint = &stack->endpoints[on_second_port];

	if (!stack->resumed)
		create_set(stack, now);

	struct resumed_set *set = stack->resumed;
	struct association *association = endpoint->socket && !resumed_find(endpoint, peer)
						  ? pool_alloc(&stack->associations)
						  : NULL;
	if (!association)
		return NULL;
	*association = (struct association){
		.endpoint = endpoint, .user_handle = user_handle, .streams = 1};

	struct resumed *resumed = &set->entries[(uint32_t)pool_handle(association)];
	*resumed = (struct resumed){.association = association, .peer = *peer, .numbers = *numbers};
	hash_insert(&set->by_peer, &resumed->by_peer, key_of(set, peer));
	set->count++;
	COUNT_BY(associations_in_doubt, numbers->sent_is_in_doubt);
	set->end = stack->associations.touched;
	if (numbers->lists_addresses)
		association_note_multi_homed(association, numbers->own_tag);
	resumed_enter(resumed, RESUMED_DORMANT, "its record");
	return association;
}

void resumed_forget(struct resumed *resumed)
{
	resumed_enter(resumed, RESUMED_NONE, "it is proven, or has ended");
	hash_remove(&resumed->by_peer);
	fifo_clear(&resumed->messages);
	fifo_clear(&resumed->packets);
	stack_of(resumed)->resumed->count--;
}

static void send_chunk(const struct resumed *resumed, uint8_t type, uint8_t flags,
		       struct bytes value)
{
	WRITER(out, 32);

	put_be16(&out, resumed->association->endpoint->port);
	put_be16(&out, resumed->peer.port);
	put_be32(&out, resumed->numbers.peer_tag);
	put_be32(&out, 0);
	put_u8(&out, type);
	put_u8(&out, flags);
	put_be16(&out, CHUNK_HEADER_SIZE + value.len);
	put_bytes(&out, value);
	stack_output(stack_of(resumed), resumed->peer.address, written(&out));
}

/* RFC 9260 6.2: a peer discards a DATA chunk that it has had, and sends a SACK at once. */
static void probe(struct resumed *resumed)
{
	WRITER(data, 16);

	put_be32(&data, resumed->numbers.acknowledged_tsn);
	put_zeros(&data, data.size - data.len);
	send_chunk(resumed, CHUNK_DATA, WHOLE_MESSAGE, written(&data));
	resumed->probes++;
	resumed_enter(resumed, RESUMED_PROBING, "what it had sent is in doubt");
	COUNT(associations_probed);
}

void dormant_abort(struct resumed *resumed, bool tells_peer)
{
	if (resumed->state == RESUMED_ABORTED)
		return;
	if (tells_peer)
		send_chunk(resumed, CHUNK_ABORT, 0, NO_BYTES);
	resumed->association->aborted = true;
	resumed_enter(resumed, RESUMED_ABORTED, "ABORT");
}

void resumed_give_up(struct resumed *resumed, const char *reason)
{
	struct association *association = resumed->association;

	COUNT(associations_not_current);
	LOG(INFO, "the association with %s cannot go on: %s",
	    ip_endpoint_text(&resumed->peer).chars, reason);
	timer_stop(&resumed->timer);
	sctp_transport.abort(association);
	association_note_change(association);
}

void resumed_wake(struct resumed *resumed)
{
	struct association *association = resumed->association;
	struct fifo messages = resumed->messages;
	bool closes = resumed->closes;
	struct bytes record;

	if (!association_restore(association, &resumed->peer, &resumed->numbers)) {
		resumed_give_up(resumed, "there is no room for it");
		return;
	}
	resumed->messages = (struct fifo){0};
	if (resumed->numbers.received_is_in_doubt)
		resumed_enter(resumed, RESUMED_AWAITING_DATA, "it is needed");
	else
		resumed_forget(resumed);
	while (fifo_pop(&messages, &record))
		if (!sctp_transport.send(association, 0, *BYTES_AS(uint32_t, record),
					 bytes_from(record, sizeof(uint32_t)), false))
			sctp_transport.abort(association);
	fifo_clear(&messages);
	if (closes)
		sctp_transport.close(association);
	association_note_change(association);
}

void resumed_activate(struct resumed *resumed)
{
	if (resumed->state != RESUMED_DORMANT)
		return;
	if (resumed->numbers.sent_is_in_doubt)
		probe(resumed);
	else
		resumed_wake(resumed);
}

bool dormant_send(struct resumed *resumed, uint32_t ppid, struct bytes message)
{
	if (resumed->closes ||
	    fifo_size(&resumed->messages) + message.len > stack_of(resumed)->setup.send_buffer)
		return false;
	fifo_push(&resumed->messages, BYTES_OF(ppid), message);
	resumed_activate(resumed);
	return true;
}

void dormant_close(struct resumed *resumed)
{
	resumed->closes = resumed->association->ending = true;
	resumed_activate(resumed);
}

void resumed_replace(struct endpoint *endpoint, const struct ip_endpoint *peer)
{
	struct resumed *resumed = resumed_find(endpoint, peer);

	if (resumed && dormant_of(resumed->association)) {
		COUNT(association_restarts);
		association_report_down(resumed->association);
	}
}

static void run_timer(struct resumed *resumed)
{
	if (resumed->state == RESUMED_ABORTED)
		association_report_down(resumed->association);
	else if (resumed->state == RESUMED_AWAITING_GAP)
		resumed_give_up(resumed, "the peer has sent more than its record says");
	else if (resumed->probes < MAX_PROBES)
		probe(resumed);
	else
		resumed_give_up(resumed, "the peer does not answer");
}

unsigned resumed_poll(struct sctp_stack *stack, millis_t now)
{
	struct resumed_set *set = stack->resumed;
	unsigned turns = now == set->now ? 0 : WAKES_PER_MILLISECOND, work = 0;
	struct timer *timer;

	set->now = now;
	for (; work < TIMERS_PER_POLL && (timer = timer_next_due(&set->timers, now)); work++)
		run_timer(CONTAINER_OF(timer, struct resumed, timer));
	for (; turns && set->next_to_wake < set->end && set->first_probes < MOST_FIRST_PROBES;
	     turns--, work++)
		resumed_activate(&set->entries[set->next_to_wake++]);
	if (!set->count)
		destroy_set(stack);
	return work;
}

void resumed_destroy(struct sctp_stack *stack)
{
	for (uint32_t i = 0; i < stack->resumed->end; i++) {
		struct resumed *resumed = &stack->resumed->entries[i];

		if (resumed->state && dormant_of(resumed->association))
			dormant_abort(resumed, true);
		if (resumed->state)
			resumed_forget(resumed);
	}
	destroy_set(stack);
}
