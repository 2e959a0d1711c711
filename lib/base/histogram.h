/* A histogram with no bucket wider than a sixteenth of its values. All zeros is empty. */
#pragma once

#include "base/util.h"

#define HISTOGRAM_SUB_BITS 4
#define HISTOGRAM_BUCKETS ((33 - HISTOGRAM_SUB_BITS) << HISTOGRAM_SUB_BITS)

struct histogram {
	uint64_t counts[HISTOGRAM_BUCKETS];
	uint64_t total;
	uint32_t max;
};

static inline void histogram_add(struct histogram *histogram, uint64_t sample)
{
	uint32_t value = MIN(sample, UINT32_MAX);
	unsigned shift = 31 - HISTOGRAM_SUB_BITS - __builtin_clz(value | 1U << HISTOGRAM_SUB_BITS);

	histogram->counts[(shift << HISTOGRAM_SUB_BITS) + (value >> shift)]++;
	histogram->total++;
	histogram->max = MAX(histogram->max, value);
}

static inline void histogram_merge(struct histogram *sum, const struct histogram *part)
{
	for (unsigned bucket = 0; bucket < HISTOGRAM_BUCKETS; bucket++)
		sum->counts[bucket] += part->counts[bucket];
	sum->total += part->total;
	sum->max = MAX(sum->max, part->max);
}

/* A value that at least this share of the samples do not exceed. */
static inline uint32_t histogram_quantile(const struct histogram *histogram, double share)
{
	uint64_t seen = 0;

	for (unsigned bucket = 0; bucket < HISTOGRAM_BUCKETS; bucket++) {
		unsigned shift = MAX(bucket >> HISTOGRAM_SUB_BITS, 1) - 1;
		uint64_t next = (uint64_t)(bucket + 1 - (shift << HISTOGRAM_SUB_BITS)) << shift;

		seen += histogram->counts[bucket];
		if ((double)seen >= share * (double)histogram->total)
			return MIN(next - 1, histogram->max);
	}
	return histogram->max;
}
