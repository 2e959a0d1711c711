/* Brings an association into the cache before the library works on it. */
#include "sctp/adapter/internal.h"

struct footprint footprint_of(const struct sctp_tcb *tcb)
{
	const struct sctp_association *state = &tcb->asoc;

	return (struct footprint){
		.control_block = tcb,
		.path = state->primary_destination,
		.first_stream_out = state->strmout,
		.first_stream_in = state->strmin,
		.tsn_maps = {state->mapping_array, state->nr_mapping_array},
		.tag_bucket = tag_bucket(state->my_vtag),
	};
}

/* What lies between these ranges is for extensions, handshakes and statistics. */
static inline __attribute__((always_inline)) void prefetch_control_block(const struct sctp_tcb *tcb)
{
	__builtin_prefetch((const struct pool_slot *)CONTAINER_OF(tcb, struct control_block, tcb) -
			   1);
	PREFETCH_MEMBERS(tcb, sctp_socket, asoc.dack_timer);
	PREFETCH_MEMBERS(tcb, asoc.sctp_restricted_addrs, asoc.max_cwnd);
	PREFETCH_MEMBERS(tcb, freed_by_sorcv_sincelast, rport);
}

static inline __attribute__((always_inline)) void prefetch_parts(const struct footprint *footprint)
{
	__builtin_prefetch(&footprint->path->sctp_next);
	PREFETCH_MEMBERS(footprint->path, ro, rto_needed);
	PREFETCH_MEMBERS(footprint->first_stream_out, outqueue, state);
	__builtin_prefetch(footprint->first_stream_in);
	__builtin_prefetch(footprint->tsn_maps[0]);
	__builtin_prefetch(footprint->tsn_maps[1]);
	__builtin_prefetch(footprint->tag_bucket);
}

void adapter_prefetch(const struct footprint *footprint)
{
	if (!footprint->control_block)
		return;
	prefetch_control_block(footprint->control_block);
	prefetch_parts(footprint);
}

/*
 * Among many HNBs, most SACKs are sent by the timer in the control block. The control block of the
 * next such timer is fetched while this one is handled.
 */
void prefetch_for_timer(const struct adapter *adapter, const struct sctp_timer *timer)
{
	const struct pool *blocks = &adapter->control_blocks;
	const struct timer *next = LIST_FIRST(&adapter->wheel.examined);

	if (timer->type == SCTP_TIMER_TYPE_RECV) {
		struct footprint footprint = footprint_of(timer->tcb);

		prefetch_parts(&footprint);
	}
	if (pool_contains(blocks, next)) {
		uint32_t index = ((const uint8_t *)next - blocks->slots) / blocks->stride;

		prefetch_control_block(
			&((struct control_block *)(pool_slot_at(blocks, index) + 1))->tcb);
	}
}
