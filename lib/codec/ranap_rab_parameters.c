/* RAB Parameters (TS 25.413 9.2.1.3). Most are only walked over, to find what follows them. */
#include "codec/ranap_rab.h"

enum {
	MAX_BITRATE = 16000000
};

/* One rate stands for both directions. */
static void read_bitrates(struct aper *in, uint32_t least, uint32_t rates[2])
{
	bool has_two = aper_flag(in);

	rates[0] = aper_integer(in, least, MAX_BITRATE);
	rates[1] = has_two ? aper_integer(in, least, MAX_BITRATE) : rates[0];
}

static void skip_error_ratio(struct aper *in)
{
	bool has_extensions = aper_flag(in);

	aper_bits(in, 4 + 3);
	if (has_extensions)
		aper_skip_extensions(in);
}

static void skip_sdu_formats(struct aper *in)
{
	for (uint32_t left = aper_integer(in, 1, 64); left && !in->malformed; left--) {
		struct aper_sequence format = aper_sequence_begin(in, 3);

		if (format.present & 4)
			aper_integer(in, 0, 4095); /* subflow SDU size */
		if (format.present & 2)
			aper_integer(in, 0, MAX_BITRATE);
		aper_sequence_end(in, format);
	}
}

static void skip_sdu_parameters(struct aper *in)
{
	for (uint32_t left = aper_integer(in, 1, 7); left; left--) {
		struct aper_sequence subflow = aper_sequence_begin(in, 3);

		if (subflow.present & 4)
			skip_error_ratio(in);
		skip_error_ratio(in); /* residual */
		aper_bits(in, 2);     /* delivery of erroneous SDUs */
		if (subflow.present & 2)
			skip_sdu_formats(in);
		aper_sequence_end(in, subflow);
	}
}

static uint8_t read_priority(struct aper *in)
{
	struct aper_sequence sequence = aper_sequence_begin(in, 1);
	uint8_t level = aper_bits(in, 4);

	aper_bits(in, 3); /* pre-emption and queuing */
	aper_sequence_end(in, sequence);
	return level;
}

void ranap_read_rab_parameters(struct aper *in, struct rab_parameters *kept)
{
	enum {
		RELOCATION = 2,
		STATISTICS = 4,
		RETENTION = 8,
		PRIORITY = 16,
		DELAY = 32,
		GUARANTEED = 64
	};
	struct aper_sequence parameters = aper_sequence_begin(in, 7);

	kept->traffic_class = aper_extensible(in, 4);
	aper_extensible(in, 4); /* asymmetry */
	read_bitrates(in, 1, kept->max_bitrates);
	if (parameters.present & GUARANTEED)
		read_bitrates(in, 0, (uint32_t[2]){0});
	aper_flag(in);		    /* delivery order */
	aper_integer(in, 0, 32768); /* maximum SDU size */
	skip_sdu_parameters(in);
	if (parameters.present & DELAY)
		aper_integer(in, 0, 65535);
	if (parameters.present & PRIORITY)
		aper_bits(in, 4);
	if (parameters.present & RETENTION)
		kept->priority = read_priority(in);
	if (parameters.present & STATISTICS)
		aper_extensible(in, 2);
	if (parameters.present & RELOCATION)
		aper_extensible(in, 2);
	aper_sequence_end(in, parameters);
}
