/* Switches tracing on at every lcore, and merges the lcores' records in order of time. */
#include "runtime/internal.h"

struct lcore_trace {
	struct trace trace;  /* belongs to the lcore from attach() until detach() */
	struct fifo fetched; /* the records that the lcore has just handed over */
	struct fifo waiting; /* the records that have not been delivered yet */
	size_t detached_size;
};

struct running_trace {
	struct gateway *gateway;
	unsigned number;
	struct lcore_trace lcores[MAX_LCORES];
};

static void attach(struct lcore *lcore, void *argument)
{
	struct trace *trace = argument;

	trace->next = traces_here;
	traces_here = trace;
}

static void detach(struct lcore *lcore, void *trace)
{
	struct trace **link = &traces_here;

	while (*link != trace)
		link = &(*link)->next;
	*link = (*link)->next;
}

/* The lcore gets back the queue that was emptied, so that it seldom has to allocate. */
static void swap_queues(struct lcore *lcore, void *argument)
{
	struct lcore_trace *part = argument;
	struct fifo empty = part->fetched;

	part->fetched = part->trace.records;
	part->trace.records = empty;
}

static void begin_on(struct lcore *lcore, struct lcore_trace *part,
		     const struct trace_subject *subject, unsigned number)
{
	part->trace.number = number;
	part->trace.subject = subject;
	if (lcore->shard) {
		part->detached_size = lcore->shard->connections.capacity * sizeof(handle_t);
		part->trace.detached = lazy_map(part->detached_size);
	}
	lcore_call(lcore, attach, &part->trace);
}

static void end_on(struct lcore *lcore, struct lcore_trace *part)
{
	lcore_call(lcore, detach, &part->trace);
	if (part->trace.detached)
		lazy_unmap(part->trace.detached, part->detached_size);
	fifo_clear(&part->trace.records);
	fifo_clear(&part->fetched);
	fifo_clear(&part->waiting);
}

struct running_trace *inspect_trace_begin(struct gateway *gateway,
					  const struct trace_subject *subject,
					  struct failure *failure)
{
	unsigned number = 0;

	while (number < MAX_TRACES && atomic_exchange(&gateway->is_tracing[number], true))
		number++;
	if (number == MAX_TRACES) {
		fail(failure, "%d traces and watches are running, which is the most; end one first",
		     MAX_TRACES);
		return NULL;
	}

	struct running_trace *trace = must_calloc(1, sizeof(*trace));
	trace->gateway = gateway;
	trace->number = number;
	for (unsigned i = 0; i < gateway->lcore_count; i++)
		begin_on(gateway->lcores[i], &trace->lcores[i], subject, number);
	return trace;
}

uint64_t inspect_trace_end(struct running_trace *trace)
{
	struct gateway *gateway = trace->gateway;
	uint64_t missed = 0;

	for (unsigned i = 0; i < gateway->lcore_count; i++) {
		end_on(gateway->lcores[i], &trace->lcores[i]);
		missed += trace->lcores[i].trace.missed;
	}
	atomic_store(&gateway->is_tracing[trace->number], false);
	free(trace);
	return missed;
}

static const struct trace_record *header_of(struct bytes record)
{
	return (const struct trace_record *)(const void *)record.data;
}

/* The queue that has the oldest record, or NULL if no record is from before the given time. */
static struct fifo *oldest_queue(struct running_trace *trace, uint64_t before)
{
	struct fifo *oldest = NULL;
	struct bytes record;

	for (unsigned i = 0; i < trace->gateway->lcore_count; i++) {
		struct fifo *queue = &trace->lcores[i].waiting;

		if (fifo_peek(queue, &record) && header_of(record)->time < before) {
			before = header_of(record)->time;
			oldest = queue;
		}
	}
	return oldest;
}

/*
 * The lcores are asked one after another, so the records are complete only up to the moment when
 * the first was asked. Later ones wait for the next call.
 */
void inspect_trace_collect(struct running_trace *trace,
			   void (*deliver)(void *context, const struct trace_record *record,
					   struct bytes octets),
			   void *context)
{
	uint64_t complete_until = trace_nanoseconds(CLOCK_MONOTONIC);
	struct bytes record;
	struct fifo *queue;

	for (unsigned i = 0; i < trace->gateway->lcore_count; i++) {
		struct lcore_trace *part = &trace->lcores[i];

		lcore_call(trace->gateway->lcores[i], swap_queues, part);
		while (fifo_pop(&part->fetched, &record))
			fifo_push(&part->waiting, record, NO_BYTES);
	}
	while ((queue = oldest_queue(trace, complete_until)) && fifo_pop(queue, &record))
		deliver(context, header_of(record),
			bytes_from(record, sizeof(struct trace_record)));
}
