/* A trace as pcapng, of a bounded size, on its way to a client of the control socket. */
#pragma once

#include "base/trace.h"
#include "mgmt/reply.h"

#include <rte_pcapng.h>

struct trace_file {
	struct reply *reply;
	int memory; /* the file that DPDK writes to; it is emptied as it is sent */
	rte_pcapng_t *pcapng;
	struct rte_mempool *buffers;
	uint16_t devices[PORT_COUNT];
	uint64_t epoch; /* the time of day at which the monotonic clock began */
	uint64_t room;	/* octets */
	uint64_t frames;
	bool full;
};

/* Whether it fails or not, the file must be closed. */
bool trace_file_open(struct trace_file *file, struct reply *reply, uint64_t size,
		     struct failure *failure);
void trace_file_close(struct trace_file *file);

/* Sets `full` at the first record that does not fit. */
void trace_file_add(struct trace_file *file, const struct trace_record *record,
		    struct bytes octets);

/* Sends what has been added. False once the client has gone. */
bool trace_file_flush(struct trace_file *file);
