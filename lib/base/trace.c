#include "base/trace.h"

enum {
	MAX_WAITING = 4 << 20
};

_Thread_local struct trace *traces_here, *trace_here;

uint64_t trace_nanoseconds(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

bool trace_add(struct trace_record record, struct bytes octets)
{
	struct trace *trace = trace_here;

	record.time = trace_nanoseconds(CLOCK_MONOTONIC);
	if (fifo_size(&trace->records) < MAX_WAITING)
		fifo_push(&trace->records, BYTES_OF(record), octets);
	else
		trace->missed++;
	return true;
}

bool trace_packet(enum trace_direction direction, unsigned port, struct ip_address source,
		  struct ip_address destination, struct bytes sctp)
{
	return trace_here->subject->scope == TRACE_ALL &&
	       trace_add((struct trace_record){.layer = TRACE_SCTP_PACKET,
					       .direction = direction,
					       .port = port,
					       .own = direction == TRACE_IN ? destination : source,
					       .peer.address = direction == TRACE_IN ? source
										     : destination},
			 sctp);
}
