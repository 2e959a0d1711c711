/* What the adapter's files share. */
#pragma once

#include "sctp/adapter/replaced.h"

/* The library's control block, and what the adapter keeps beside it. */
struct control_block {
	handle_t user_handle;
	struct sctp_tcb tcb;
	struct sctpnetlisthead removed_paths;
	bool lists_addresses;
};

static inline struct control_block *control_block_of(struct sctp_tcb *tcb)
{
	return CONTAINER_OF(tcb, struct control_block, tcb);
}

static inline bool has_ended(const struct sctp_tcb *tcb)
{
	return tcb->asoc.state & (SCTP_STATE_ABOUT_TO_BE_FREED | SCTP_STATE_WAS_ABORTED);
}

static inline struct sctp_nets *path_in_use(const struct sctp_association *state)
{
	return state->alternate ? state->alternate : state->primary_destination;
}

static inline struct sctpasochead *tag_bucket(uint32_t tag)
{
	return &SCTP_BASE_INFO(sctp_asochash)[SCTP_PCBHASH_ASOC(tag, SCTP_BASE_INFO(hashasocmark))];
}

static inline void set_clock(struct adapter *adapter, uint64_t now_us)
{
	adapter->now =
		(struct timeval){(time_t)(now_us / 1000000), (suseconds_t)(now_us % 1000000)};
	adapter->now_ms = now_us / 1000;
}

/* Called when the library has finished with a packet or a timer. */
void finish_work(struct adapter *adapter);

/* Called with each timer that has run out, before it is handled. */
void prefetch_for_timer(const struct adapter *adapter, const struct sctp_timer *timer);

void send_held_messages(struct adapter *adapter);
void send_due_sack(struct adapter *adapter);
void discard_events(struct adapter *adapter);
