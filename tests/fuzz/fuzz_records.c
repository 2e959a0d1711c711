/*
 * The reader of records. The input is a set of records, from which the simulated gateway resumes.
 * It then serves for a while, and must in the end have nothing left.
 */
#include "fuzz.h"

#include "../simulation/records.h"
#include "records/format.h"

enum {
	SEEDS = 24,
	LCORES = 1 + WORKERS,
	MAX_SIZE = UINT8_MAX,
	MAX_SEED_SIZE = 16384,
	/* An entry is an lcore, a kind, a slot and a length, and then the record. */
	ENTRY_HEADER_SIZE = 4,
	/* An entry of this kind changes an octet of the manifest instead. */
	MANIFEST = RECORD_KINDS - 1,
	/* The first octet has this flag beside the origin. */
	MENDS_DIGESTS = 0x80,
};

static void add_seed(const struct record_set *set)
{
	WRITER(out, MAX_SEED_SIZE);

	put_u8(&out, record_set_origin(set) | MENDS_DIGESTS);
	for (unsigned kind = 0; kind < RECORD_KINDS; kind++) {
		for (struct saved_record record = {0}; record_set_next(set, kind, &record);) {
			if (kind == RECORD_SETTINGS || record.slot > UINT8_MAX ||
			    record.bytes.len > MAX_SIZE)
				continue;
			put_bytes(&out, BYTES_OF(((uint8_t[]){record.lcore, kind, record.slot,
							      record.bytes.len})));
			put_bytes(&out, record.bytes);
		}
	}
	fuzz_seed(written(&out));
}

void fuzz_set_up(void)
{
	for (unsigned seed = 0; seed < SEEDS; seed++)
		simulate(&(struct simulation){.seed = seed, .tap_records = add_seed});
}

/* Without this, almost any change would only have its HNB aborted. */
static void mend_digest(struct record_set *set, const struct saved_record *association)
{
	static const enum record_kind kinds[] = {RECORD_HNB, RECORD_UE, RECORD_CONNECTION,
						 RECORD_BEARER};
	uint8_t mended[MAX_SIZE];
	uint64_t digest = 0;

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		for (uint32_t slot = 0; slot <= UINT8_MAX; slot++) {
			struct bytes record =
				record_set_get(set, association->lcore, kinds[i], slot);

			if (record.len >= sizeof(uint32_t) &&
			    record_hnb_slot(record) == association->slot)
				digest += record_digest(kinds[i], slot, record);
		}
	}
	memcpy(mended, association->bytes.data, association->bytes.len);
	digest = htobe64(digest);
	memcpy(mended, &digest, sizeof(digest));
	table_put(&set->tables[association->lcore][RECORD_ASSOCIATION], association->slot,
		  (struct bytes){mended, association->bytes.len});
}

static struct record_set *set_of(struct bytes input)
{
	struct record_set *set = spare_set_create(STATE_CRASHED + (input.data[0] + 2) % 128 % 3);
	bool mends_digests = input.data[0] & MENDS_DIGESTS;
	const uint8_t *patch = NULL;

	for (input = bytes_from(input, 1); input.len >= ENTRY_HEADER_SIZE;) {
		const uint8_t *entry = input.data;
		struct bytes record = bytes_slice(input, ENTRY_HEADER_SIZE,
						  MIN(entry[3], input.len - ENTRY_HEADER_SIZE));

		if (entry[1] == MANIFEST)
			patch = entry;
		else
			table_put(record_set_table(set, entry[0] % LCORES, entry[1] % MANIFEST,
						   MAX_SIZE),
				  entry[2], record);
		input = bytes_from(input, ENTRY_HEADER_SIZE + record.len);
	}
	for (struct saved_record record = {0};
	     mends_digests && record_set_next(set, RECORD_ASSOCIATION, &record);)
		mend_digest(set, &record);
	if (patch)
		((uint8_t *)set->manifest)[patch[0] % 4 * 256 + patch[2]] = patch[3];
	spare_set_reopen();
	return set;
}

void fuzz_one(struct bytes input)
{
	if (input.len)
		simulate(&(struct simulation){.saved = set_of(input)});
}
