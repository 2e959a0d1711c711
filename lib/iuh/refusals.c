#include "iuh/refusals.h"

#include <xxhash.h>

/* An HNB that has this many entries in a full group replaces its own. */
enum {
	FAIR_SHARE = 8
};

static uint32_t hash_of(struct bytes identity)
{
	return XXH3_64bits(identity.data, identity.len);
}

static bool is_repeated(const struct past_refusal *entry, const struct past_refusal *refusal)
{
	return entry->reason == refusal->reason && entry->imsi == refusal->imsi &&
	       entry->nas_cause == refusal->nas_cause &&
	       ip_equal(entry->address, refusal->address) &&
	       bytes_equal(hnb_identity_bytes(&entry->identity),
			   hnb_identity_bytes(&refusal->identity));
}

static unsigned entry_to_replace(const struct refusal_group *group, uint32_t hnb)
{
	unsigned oldest = 0, own_oldest = 0, own_count = 0;

	for (unsigned i = 0; i < REFUSALS_PER_GROUP; i++) {
		const struct refusal_key *key = &group->keys[i];

		if (!key->serial)
			return i;
		if (key->serial < group->keys[oldest].serial)
			oldest = i;
		if (key->hnb == hnb &&
		    (!own_count++ || key->serial < group->keys[own_oldest].serial))
			own_oldest = i;
	}
	return own_count >= FAIR_SHARE ? own_oldest : oldest;
}

void refusals_add(struct refusals *refusals, const struct past_refusal *refusal)
{
	struct refusal_key key = {hash_of(hnb_identity_bytes(&refusal->identity)),
				  .serial = ++refusals->last_serial};
	struct refusal_group *group = &refusals->groups[key.hnb % REFUSAL_GROUPS];
	unsigned i = 0;

	key.refusal = mix64(refusal->imsi ^ (uintptr_t)refusal->reason) ^ key.hnb;
	while (i < REFUSALS_PER_GROUP &&
	       !(group->keys[i].refusal == key.refusal && is_repeated(&group->entries[i], refusal)))
		i++;
	if (i == REFUSALS_PER_GROUP) {
		i = entry_to_replace(group, key.hnb);
		group->entries[i] = *refusal;
		group->entries[i].first_at = refusal->last_at;
	}
	group->keys[i] = key;
	group->entries[i].count++;
	group->entries[i].last_at = refusal->last_at;
}

/* Returns REFUSALS_PER_GROUP if the HNB has no entry. */
static unsigned latest_of(const struct refusal_group *group, struct bytes identity)
{
	unsigned latest = REFUSALS_PER_GROUP;
	uint64_t serial = 0;

	for (unsigned i = 0; i < REFUSALS_PER_GROUP; i++) {
		if (group->keys[i].serial > serial &&
		    bytes_equal(hnb_identity_bytes(&group->entries[i].identity), identity)) {
			serial = group->keys[i].serial;
			latest = i;
		}
	}
	return latest;
}

const struct past_refusal *refusals_find(const struct refusals *refusals, struct bytes identity)
{
	const struct refusal_group *group = &refusals->groups[hash_of(identity) % REFUSAL_GROUPS];
	unsigned latest = latest_of(group, identity);

	return latest < REFUSALS_PER_GROUP ? &group->entries[latest] : NULL;
}

void refusals_note_departure(struct refusals *refusals, struct bytes identity, millis_t now)
{
	struct refusal_group *group = &refusals->groups[hash_of(identity) % REFUSAL_GROUPS];
	unsigned latest = latest_of(group, identity);

	if (latest < REFUSALS_PER_GROUP)
		group->entries[latest].left_at = now;
}
