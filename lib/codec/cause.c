#include "codec/cause.h"

enum {
	GROUP_COUNT = CAUSE_GROUP_MISC + 1
};

static unsigned root_count(enum cause_group group, enum cause_radio_root radio_root)
{
	const unsigned counts[GROUP_COUNT] = {radio_root, 2, 7, 4};

	return counts[group];
}

enum cause cause_read(struct aper *in, enum cause_radio_root radio_root)
{
	uint32_t group = aper_extensible(in, GROUP_COUNT);

	if (group >= GROUP_COUNT)
		return CAUSE_UNSPECIFIED;
	uint32_t value = aper_extensible(in, root_count(group, radio_root));
	return value < root_count(group, radio_root) ? group << 8 | value : CAUSE_UNSPECIFIED;
}

void cause_put(struct writer *out, enum cause cause, enum cause_radio_root radio_root)
{
	aper_put_extensible(out, cause >> 8, GROUP_COUNT);
	aper_put_extensible(out, cause & 0xff, root_count(cause >> 8, radio_root));
}
