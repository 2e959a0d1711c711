/*
 * Writes a trace as a pcapng file of a bounded size, and sends it to a client of the control
 * socket. DPDK's pcapng library is not used, because it waits seconds for each link that is down,
 * and writes only to files.
 */
#pragma once

#include "base/trace.h"
#include "mgmt/reply.h"

struct trace_file {
	struct reply *reply;
	struct writer pending; /* blocks that have not been sent */
	uint64_t epoch;	       /* the wall-clock time at which the monotonic clock was 0 */
	uint64_t room;	       /* how many more octets the file may have */
	uint64_t frames;
	bool full;
};

void trace_file_open(struct trace_file *file, struct reply *reply, uint64_t size);
void trace_file_close(struct trace_file *file);

/* Adds a record as a frame. From the first that does not fit, `full` is set and none is added. */
void trace_file_add(struct trace_file *file, const struct trace_record *record,
		    struct bytes octets);

/* Sends what has been added. Returns false once the client has gone. */
bool trace_file_flush(struct trace_file *file);
