#include "sim/peer/messages.h"

/* TS 25.419 9.3.6 */
enum {
	IE_CONTENT = 0,
	IE_CODING_SCHEME = 4,
	IE_MESSAGE_ID = 6,
	IE_NEW_SERIAL = 7,
	IE_BROADCASTS_REQUESTED = 9,
	IE_OLD_SERIAL = 10,
	IE_REPETITION_PERIOD = 13,
	IE_AREA_LIST = 15,
	WRITE_REPLACE_IES = 7,
	OLD_MESSAGE_IES = 3,
};

enum {
	CONTENT_SIZE = 84
};

static void put_ie(struct writer *out, unsigned id, struct bytes value)
{
	put_be24(out, id << 8 | CRITICALITY_REJECT << 6);
	aper_put_open_long(out, value);
}

static void put_short_ie(struct writer *out, unsigned id, uint16_t value)
{
	put_ie(out, id, (struct bytes){(uint8_t[]){value >> 8, value}, 2});
}

static void put_write_replace(struct writer *out, const struct sabp_subject *subject,
			      struct bytes areas)
{
	uint8_t content[2 + CONTENT_SIZE] = {0};

	store_be16(content, 8 * CONTENT_SIZE - 1);
	put_be24(out, WRITE_REPLACE_IES);
	put_short_ie(out, IE_MESSAGE_ID, subject->message_id);
	put_short_ie(out, IE_NEW_SERIAL, subject->serial);
	put_ie(out, IE_AREA_LIST, areas);
	put_short_ie(out, IE_REPETITION_PERIOD, 0);
	put_short_ie(out, IE_BROADCASTS_REQUESTED, 1);
	put_ie(out, IE_CODING_SCHEME, BYTES_OF((uint8_t){1}));
	put_ie(out, IE_CONTENT, BYTES_OF(content));
}

struct bytes peer_encode_sabp_request(struct writer *out, struct writer *spare,
				      const struct sabp_subject *subject, struct bytes areas)
{
	if (subject->procedure == SABP_WRITE_REPLACE) {
		put_write_replace(spare, subject, areas);
	} else if (subject->procedure == SABP_KILL || subject->procedure == SABP_STATUS_QUERY) {
		put_be24(spare, OLD_MESSAGE_IES);
		put_short_ie(spare, IE_MESSAGE_ID, subject->message_id);
		put_short_ie(spare, IE_OLD_SERIAL, subject->serial);
		put_ie(spare, IE_AREA_LIST, areas);
	} else {
		put_be24(spare, 1);
		put_ie(spare, IE_AREA_LIST, areas);
	}
	out->len = 0;
	put_be24(out, PDU_INITIATING << 21 | subject->procedure << 8 | CRITICALITY_REJECT << 6);
	aper_put_open_long(out, written(spare));
	return written(out);
}
