/*
 * A trace as pcapng, of a bounded size, on its way to a client of the control socket. DPDK's
 * library for this format is not used: it waits seconds for each link that is down, and writes only
 * to files.
 */
#pragma once

#include "base/trace.h"
#include "mgmt/reply.h"

struct trace_file {
	struct reply *reply;
	struct writer pending; /* blocks that have not been sent */
	uint64_t epoch;	       /* the time of day at which the monotonic clock began */
	uint64_t room;	       /* octets */
	uint64_t frames;
	bool full;
};

void trace_file_open(struct trace_file *file, struct reply *reply, uint64_t size);
void trace_file_close(struct trace_file *file);

/* Sets `full` at the first record that does not fit. */
void trace_file_add(struct trace_file *file, const struct trace_record *record,
		    struct bytes octets);

/* Sends what has been added. False once the client has gone. */
bool trace_file_flush(struct trace_file *file);
