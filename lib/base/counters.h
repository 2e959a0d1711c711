/*
 * Per-lcore counters, defined once in counter_table.h. An lcore writes its own set; any thread may
 * read any set at any time.
 */
#pragma once

#include "base/util.h"

#include <stdatomic.h>
#include <stdio.h>

enum counter_kind {
	COUNTER_KIND_EVENT,
	COUNTER_KIND_DROP,  /* something was discarded, for the reason in the name */
	COUNTER_KIND_GAUGE, /* goes up and down */
};

enum counter {
#define COUNTER(kind, name, help) COUNTER_##name,
#include "base/counter_table.h"
#undef COUNTER
	COUNTER_COUNT,
};

struct counter_description {
	const char *name;
	const char *help;
	enum counter_kind kind;
};

extern const struct counter_description counter_descriptions[COUNTER_COUNT];

const char *counter_kind_name(enum counter_kind kind);

/* A Markdown table of every counter. */
void counters_print_reference(FILE *out);

struct counters {
	_Alignas(CACHE_LINE) _Atomic uint64_t values[COUNTER_COUNT];
};

/* The set that the calling thread writes. Until it is pointed at one, counts go nowhere. */
extern _Thread_local struct counters *counters_here;

static inline uint64_t counter_read(const struct counters *counters, enum counter counter)
{
	return atomic_load_explicit(&counters->values[counter], memory_order_relaxed);
}

/* Adds to a value that has one writer, without a locked instruction. */
__attribute__((always_inline)) static inline void tally(_Atomic uint64_t *value, uint64_t amount)
{
	atomic_store_explicit(value, atomic_load_explicit(value, memory_order_relaxed) + amount,
			      memory_order_relaxed);
}

static inline void counter_add(enum counter counter, int64_t amount)
{
	tally(&counters_here->values[counter], amount);
}

#define COUNT(name) counter_add(COUNTER_##name, 1)
#define COUNT_BY(name, amount) counter_add(COUNTER_##name, amount)
