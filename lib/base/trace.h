/*
 * An lcore's part in `hnbgwctl trace` and `watch`. While a trace runs, the lcore copies what
 * belongs to its subject into a bounded queue, which a management thread takes away between two
 * rounds.
 */
#pragma once

#include "base/address.h"
#include "base/fifo.h"
#include "base/identity.h"
#include "base/pool.h"

#include <time.h>

enum {
	MAX_TRACES = 16
};

/* A bit for each trace, by its number. */
typedef uint16_t trace_set_t;

enum trace_scope {
	TRACE_ALL, /* SCTP packets; the others follow messages */
	TRACE_HNB,
	TRACE_IMSI,
};

struct trace_subject {
	enum trace_scope scope;
	struct bytes hnb;
	imsi_t imsi;
};

enum trace_direction {
	TRACE_IN,
	TRACE_OUT,
};

enum trace_layer {
	TRACE_SCTP_PACKET,
	TRACE_IUH_MESSAGE,
	TRACE_SCCP_MESSAGE,
};

/* What stands before the octets of each record. */
struct trace_record {
	uint64_t time; /* on the monotonic clock */
	enum trace_layer layer;
	enum trace_direction direction;
	unsigned port;		 /* a packet's enum port_id */
	struct ip_address own;	 /* of a packet */
	struct ip_endpoint peer; /* of a packet, without its port, or of an Iuh message */
	uint32_t ppid;		 /* of an Iuh message */
	uint32_t point_code;	 /* of an SCCP message's node */
};

struct trace {
	struct trace *next;
	unsigned number; /* the same on every lcore */
	const struct trace_subject *subject;
	struct fifo records;
	uint64_t missed;    /* records that the queue had no room for */
	handle_t *detached; /* on a worker, the traced connections that have lost their UE */
};

/* The first of the traces that the calling lcore takes part in, or NULL. */
extern _Thread_local struct trace *traces_here;

/* The trace for which a hook is being called. */
extern _Thread_local struct trace *trace_here;

/*
 * Calls a hook once for each trace, and gives the set of those for which it has returned true. It
 * costs one branch while nothing is traced.
 */
#define TRACE(hook, ...)                                                                          \
	({                                                                                        \
		trace_set_t wanted_by = 0;                                                        \
		if (__builtin_expect(!!traces_here, 0))                                           \
			for (trace_here = traces_here; trace_here; trace_here = trace_here->next) \
				wanted_by |= trace_##hook(__VA_ARGS__) << trace_here->number;     \
		wanted_by;                                                                        \
	})

uint64_t trace_nanoseconds(clockid_t clock);

/* Stamps the record with the time. Like every hook, it returns whether the trace wanted it. */
bool trace_add(struct trace_record record, struct bytes octets);

bool trace_packet(enum trace_direction direction, unsigned port, struct ip_address source,
		  struct ip_address destination, struct bytes sctp);

static inline bool trace_add_sccp(enum trace_direction direction, uint32_t point_code,
				  struct bytes sccp)
{
	return trace_add((struct trace_record){.layer = TRACE_SCCP_MESSAGE,
					       .direction = direction,
					       .point_code = point_code},
			 sccp);
}
