#include "radius/fingerprints.h"

#define FREE 0

static size_t table_size(const struct fingerprints *set)
{
	return ((size_t)set->mask + 1) * sizeof(uint64_t);
}

void fingerprints_init(struct fingerprints *set, uint32_t least)
{
	*set = (struct fingerprints){.mask = round_up_pow2(2 * least) - 1};
	set->newer = lazy_map(table_size(set));
	set->older = lazy_map(table_size(set));
}

void fingerprints_destroy(struct fingerprints *set)
{
	lazy_unmap(set->newer, table_size(set));
	lazy_unmap(set->older, table_size(set));
}

/* Its slot, or the free one for it. */
static uint32_t search(const uint64_t *table, uint32_t mask, uint64_t fingerprint)
{
	uint32_t at = mix64(fingerprint) & mask;

	while (table[at] != FREE && table[at] != fingerprint)
		at = (at + 1) & mask;
	return at;
}

bool fingerprints_contain(const struct fingerprints *set, uint64_t fingerprint)
{
	return set->newer[search(set->newer, set->mask, fingerprint)] != FREE ||
	       set->older[search(set->older, set->mask, fingerprint)] != FREE;
}

bool fingerprints_add(struct fingerprints *set, uint64_t fingerprint)
{
	if (fingerprints_contain(set, fingerprint))
		return false;
	if (set->count > set->mask / 2) {
		lazy_unmap(set->older, table_size(set));
		set->older = set->newer;
		set->newer = lazy_map(table_size(set));
		set->count = 0;
	}
	set->newer[search(set->newer, set->mask, fingerprint)] = fingerprint;
	set->count++;
	return true;
}
