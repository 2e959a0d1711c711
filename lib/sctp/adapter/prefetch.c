/* Brings an association into the cache before the library works on it. */
#include "sctp/adapter/internal.h"

enum {
	STREAMS_IN_USE = 2 /* an HNB sends on one of the first */
};

/* What lies between these ranges is for extensions, handshakes and statistics. */
static inline __attribute__((always_inline)) void
prefetch_control_block(const struct control_block *block)
{
	const struct sctp_tcb *tcb = &block->tcb;

	pool_prefetch(block, END_OF(struct control_block, tcb.asoc.dack_timer));
	PREFETCH_MEMBERS(tcb, asoc.sctp_restricted_addrs, asoc.max_cwnd);
	PREFETCH_MEMBERS(tcb, freed_by_sorcv_sincelast, rport);
}

/* TAILQ_LAST() would read the chunk. */
static const struct sctp_tmit_chunk *last_unacked(const struct sctp_association *state)
{
	return CONTAINER_OF(state->sent_queue.tqh_last, struct sctp_tmit_chunk, sctp_next.tqe_next);
}

static inline __attribute__((always_inline)) void
prefetch_parts(const struct sctp_association *state)
{
	const struct sctp_tmit_chunk *unacked = TAILQ_FIRST(&state->sent_queue);

	__builtin_prefetch(&state->primary_destination->sctp_next);
	PREFETCH_MEMBERS(state->primary_destination, ro, rto_needed);
	PREFETCH_MEMBERS(state->strmout, chunks_on_queues, state);
	if (state->strmin)
		prefetch_lines(state->strmin, STREAMS_IN_USE * sizeof(*state->strmin));
	__builtin_prefetch(state->mapping_array);
	__builtin_prefetch(state->nr_mapping_array);
	__builtin_prefetch(tag_bucket(state->my_vtag));
	if (!unacked)
		return;
	prefetch_lines(unacked, sizeof(*unacked));
	if (state->sent_queue_cnt > 1)
		prefetch_lines(last_unacked(state), sizeof(*unacked));
}

/* A SACK usually frees one or two. Each is fetched whole, because it is the next to be filled. */
static inline __attribute__((always_inline)) void
prefetch_unacked_buffers(const struct sctp_association *state)
{
	prefetch_lines(TAILQ_FIRST(&state->sent_queue)->data, MSIZE);
	if (state->sent_queue_cnt > 1)
		prefetch_lines(last_unacked(state)->data, MSIZE);
}

static const struct sctp_association *state_at(const struct control_block *block)
{
	return block && pool_object_is_live(block) && !has_ended(&block->tcb) ? &block->tcb.asoc
									      : NULL;
}

void adapter_prefetch(const void *const places[PREFETCH_STEPS])
{
	const struct sctp_association *next = state_at(places[PREFETCH_PARTS]);
	const struct sctp_association *current = state_at(places[PREFETCH_UNACKED]);

	if (current && !TAILQ_EMPTY(&current->sent_queue))
		prefetch_unacked_buffers(current);
	if (next)
		prefetch_parts(next);
	if (places[PREFETCH_CONTROL_BLOCK])
		prefetch_control_block(places[PREFETCH_CONTROL_BLOCK]);
}

void adapter_prefetch_numbers(const void *place)
{
	const struct sctp_association *state = state_at(place);

	if (!state)
		return;
	__builtin_prefetch(state->strmin);
	__builtin_prefetch(&state->strmout->next_mid_ordered);
}

/*
 * Among many HNBs, most SACKs are sent by the timer in the control block. The control block of the
 * next such timer is fetched while this one is handled.
 */
void prefetch_for_timer(const struct adapter *adapter, const struct sctp_timer *timer)
{
	const struct pool *blocks = &adapter->control_blocks;
	const struct timer *next = LIST_FIRST(&adapter->wheel.examined);

	if (timer->type == SCTP_TIMER_TYPE_RECV)
		prefetch_parts(&((const struct sctp_tcb *)timer->tcb)->asoc);
	if (pool_contains(blocks, next)) {
		uint32_t index = ((const uint8_t *)next - blocks->slots) / blocks->stride;

		prefetch_control_block(
			(const struct control_block *)(pool_slot_at(blocks, index) + 1));
	}
}
