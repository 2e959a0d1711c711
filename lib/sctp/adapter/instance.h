/*
 * The state of one usrsctp instance, and the clock, timer and allocation functions that settings.h
 * makes usrsctp call.
 */
#pragma once

#include "sctp/adapter/settings.h"

#include "base/fifo.h"
#include "sctp/adapter.h"
#include "sctp/adapter/spares.h"

struct adapter {
	struct adapter_host *host;
	struct timeval now;
	millis_t now_ms;
	struct sctp_tcb *current;  /* that of the packet or timer in hand; NULL once freed */
	struct sctp_tcb *to_abort; /* after usrsctp has finished that packet or timer */
	struct sctp_tcb *to_ack;   /* after its messages have been handled */
	struct sctp_tcb *holding;  /* its messages are held back to be bundled */
	struct sctp_tcb *sending;  /* the library is sending its messages */
	struct {
		void *token;
		struct ip_endpoint peer;
	} named;	    /* by adapter_name_peer() */
	struct fifo events; /* what the library has reported and the host has not seen */
	struct pool control_blocks, paths;
	struct sctp_base_info library;
	struct {
		struct spares buffers, clusters, cluster_counts, messages_out, messages_in, chunks;
	} spare;
	struct timer_wheel wheel;
};

extern _Thread_local struct adapter *entered_adapter __attribute__((tls_model("initial-exec")));

static inline struct adapter *current_adapter(void)
{
	return entered_adapter;
}

static inline int read_loop_clock(struct timeval *now)
{
	*now = current_adapter()->now;
	return 0;
}

/* A tick is a millisecond. This and stop_library_timer() return whether the timer was running. */
static inline bool start_library_timer(struct timer *timer, uint32_t ticks)
{
	bool was_running = timer_running(timer);

	timer_start(&current_adapter()->wheel, timer, current_adapter()->now_ms + MAX(ticks, 1));
	return was_running;
}

static inline bool stop_library_timer(struct timer *timer)
{
	bool was_running = timer_running(timer);

	timer_stop(timer);
	return was_running;
}

struct sctp_tcb *control_block_alloc(void);
void control_block_free(void *tcb);
struct sctp_nets *path_alloc(void);
void path_free(void *path);
