#include "userplane/reports.h"

/* RFC 3550 6.4.1 and 6.4.2 */
enum {
	VERSION_2 = 0x80,
	VERSION_MASK = 0xc0,
	COUNT_MASK = 0x1f,
	SENDER_REPORT = 200,
	RECEIVER_REPORT = 201,
	HEADER_SIZE = 8,
	SENDER_INFO_SIZE = 20,
	BLOCK_SIZE = 24,
	LOST_OFFSET = 5,
	LOST_IS_NEGATIVE = 0x800000, /* after duplicates */
	JITTER_OFFSET = 12,
};

enum {
	TICKS_PER_MS = 16, /* TS 25.414 5.1.3.3.1.8 */
	MOST_JITTER_MS = 1000,
};

static struct reception_report *reports_of(struct user_plane *plane, const struct relay *relay)
{
	return plane->table.reports[slot_of(plane, DOMAIN_CS, relay)];
}

static void note_block(struct reception_report *report, const uint8_t *block)
{
	uint32_t lost = load_be24(block + LOST_OFFSET);

	*report = (struct reception_report){
		.lost = lost & LOST_IS_NEGATIVE ? 0 : lost,
		.jitter = MIN(load_be32(block + JITTER_OFFSET), MOST_JITTER_MS * TICKS_PER_MS),
		.has_come = true};
}

/* A call has one stream each way, so a report's first block is the only one. */
void reports_read(struct user_plane *plane, struct relay *relay, enum side from, struct bytes rtcp)
{
	while (rtcp.len >= HEADER_SIZE && (rtcp.data[0] & VERSION_MASK) == VERSION_2) {
		size_t len = sizeof(uint32_t) * (1 + load_be16(rtcp.data + 2));
		uint8_t type = rtcp.data[1];
		size_t block = HEADER_SIZE + (type == SENDER_REPORT ? SENDER_INFO_SIZE : 0);

		if (len > rtcp.len)
			return;
		if ((type == SENDER_REPORT || type == RECEIVER_REPORT) &&
		    rtcp.data[0] & COUNT_MASK && block + BLOCK_SIZE <= len) {
			note_block(&reports_of(plane, relay)[from], rtcp.data + block);
			relay->has_reports = true;
		}
		rtcp = bytes_from(rtcp, len);
	}
}

/*
 * Frames are mostly lost on the HNB's line. The gateway has therefore relayed those that the HNB
 * misses, and has not seen those that the core misses.
 */
struct voice_quality reports_conclude(struct user_plane *plane, struct relay *relay,
				      const struct usage *usage)
{
	struct voice_quality quality = {0};

	if (!relay->has_reports)
		return quality;
	for (enum side side = 0; side < SIDES; side++) {
		struct reception_report *report = &reports_of(plane, relay)[side];

		if (report->has_come) {
			quality.frames += side == SIDE_HNB
						  ? MAX(usage->downlink_packets, report->lost)
						  : usage->uplink_packets + report->lost;
			quality.frames_lost += report->lost;
			quality.reports++;
			quality.jitter_ms += (report->jitter + TICKS_PER_MS / 2) / TICKS_PER_MS;
		}
		*report = (struct reception_report){0};
	}
	relay->has_reports = false;
	COUNT_BY(voice_frames_reported, quality.frames);
	COUNT_BY(voice_frames_lost, quality.frames_lost);
	return quality;
}
