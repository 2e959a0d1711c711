#include "codec/sabp.h"

#include <stdlib.h>

enum sabp_ie {
	IE_CAUSE = 2,
	IE_FAILURE_LIST = 5,
	IE_MESSAGE_ID = 6,
	IE_NEW_SERIAL = 7,
	IE_COMPLETED_LIST = 8,
	IE_OLD_SERIAL = 10,
	IE_LOADING_LIST = 11,
	IE_AREA_LIST = 15,
};

enum {
	HEADER_SIZE = 3,
	MAX_AREAS = 65535
};

/* The IE with each procedure's serial number, and the list of its COMPLETE. */
static const struct {
	uint8_t serial, results;
} procedures[SABP_ERROR_INDICATION] = {
	[SABP_WRITE_REPLACE] = {IE_NEW_SERIAL, IE_COMPLETED_LIST},
	[SABP_KILL] = {IE_OLD_SERIAL, IE_COMPLETED_LIST},
	[SABP_LOAD_QUERY] = {0, IE_LOADING_LIST},
	[SABP_STATUS_QUERY] = {IE_OLD_SERIAL, IE_COMPLETED_LIST},
	[SABP_RESET] = {0, IE_AREA_LIST},
};

size_t sabp_pdu_size(struct bytes stream)
{
	struct aper in = aper_reader(stream);
	uint32_t header = aper_uint(&in, HEADER_SIZE);

	if (header >> 21 > PDU_UNSUCCESSFUL || header & 0x1f003f)
		return SIZE_MAX;
	aper_open_long(&in, NULL);
	if (in.malformed)
		return stream.len < SABP_MAX_SIZE ? 0 : SIZE_MAX;
	return in.bit / 8;
}

static void put_area(struct writer *out, uint64_t key)
{
	put_be24(out, key >> 32);
	put_be32(out, key);
}

static bool read_subject(const struct pdu *pdu, struct sabp_subject *subject)
{
	unsigned serial_id = procedures[pdu->header.procedure].serial;
	struct aper message_id = pdu_find(pdu, IE_MESSAGE_ID), serial = pdu_find(pdu, serial_id);

	*subject = (struct sabp_subject){pdu->header.procedure, 0, 0};
	if (!serial_id)
		return true;
	subject->message_id = aper_uint(&message_id, 2);
	subject->serial = aper_uint(&serial, 2);
	return !message_id.malformed && !serial.malformed;
}

/* Copies a container of IEs, with room for one area in place of the list. */
static void copy_ies(struct aper *in, uint32_t count, bool extensions, struct writer *spare,
		     struct pdu_builder *single, struct sabp_request *request)
{
	static const uint8_t list_of_one[2 + SABP_AREA_SIZE];

	for (; count && !in->malformed; count--) {
		struct ie ie = {.id = aper_uint(in, 2), .extension = extensions};

		ie.criticality = aper_uint(in, 1) >> 6;
		ie.value = aper_open_long(in, spare);
		in->malformed |= ie.criticality > CRITICALITY_NOTIFY;
		if (ie.id == IE_AREA_LIST) {
			struct aper list = aper_reader(ie.value);

			/* A second list is refused, as it would be passed on to every HNB. */
			in->malformed |= request->areas.len;
			request->areas = aper_octets(
				&list, (size_t)SABP_AREA_SIZE * aper_integer(&list, 1, MAX_AREAS));
			in->malformed |= list.malformed;
			ie.value = BYTES_OF(list_of_one);
		}
		pdu_copy_ie(single, &ie);
	}
}

static bool split_request(const struct pdu_header *header, struct aper body, struct writer *spare,
			  struct sabp_request *request)
{
	struct writer out = {.data = request->single, .size = sizeof(request->single)};
	struct pdu_builder single =
		pdu_begin(&out, header->type, header->procedure, header->criticality);
	bool has_extensions = aper_uint(&body, 1) & 0x40;

	request->areas = NO_BYTES;
	copy_ies(&body, aper_uint(&body, 2), false, spare, &single, request);
	if (has_extensions)
		copy_ies(&body, aper_uint(&body, 2) + 1, true, spare, &single, request);
	request->single_len = pdu_end(&single).len;
	return !body.malformed;
}

bool sabp_decode_request(struct bytes bytes, struct writer *spare, struct sabp_request *request,
			 enum sabp_cause *cause)
{
	struct aper in = aper_reader(bytes);
	uint32_t first = aper_uint(&in, HEADER_SIZE);
	struct pdu pdu = {{first >> 21, first >> 8, first >> 6 & 3}, aper_open_long(&in, spare)};

	*cause = SABP_UNRECOGNISED_MESSAGE;
	if (pdu.header.type != PDU_INITIATING || pdu.header.procedure >= SABP_ERROR_INDICATION)
		return false;
	*cause = SABP_TRANSFER_SYNTAX;
	if (!split_request(&pdu.header, aper_reader(pdu.body), spare, request) ||
	    !pdu_decode((struct bytes){request->single, request->single_len}, &pdu))
		return false;

	struct aper list = pdu_find(&pdu, IE_AREA_LIST);
	*cause = SABP_MISSING_ELEMENT;
	if (list.malformed || !read_subject(&pdu, &request->subject))
		return false;
	request->area_offset = list.bytes.data + 2 - request->single;
	return true;
}

struct bytes sabp_encode_for_area(struct writer *out, const struct sabp_request *request,
				  uint64_t area)
{
	struct bytes single = {request->single, request->single_len};

	put_bytes(out, bytes_slice(single, 0, request->area_offset));
	put_area(out, area);
	put_bytes(out, bytes_from(single, request->area_offset + SABP_AREA_SIZE));
	return written(out);
}

static struct sabp_result read_item(struct aper *in, enum sabp_ie list)
{
	struct aper_sequence item = {0};
	struct sabp_result result = {0};

	if (list != IE_AREA_LIST)
		item = aper_sequence_begin(in, list == IE_COMPLETED_LIST ? 2 : 1);

	struct bytes area = aper_octets(in, SABP_AREA_SIZE);
	result.area = area.len ? sabp_area_key(area.data) : 0;
	if (list != IE_AREA_LIST)
		result.value = aper_uint(in, list == IE_FAILURE_LIST ? 1 : 2);
	if (item.present & 2)
		result.completed_info =
			aper_extensible(in, 2) ? SABP_COMPLETED_UNKNOWN : SABP_COMPLETED_OVERFLOW;
	aper_sequence_end(in, item);
	return result;
}

static bool find_item(const struct pdu *pdu, enum sabp_ie list, uint64_t area,
		      struct sabp_result *item)
{
	struct aper in = pdu_find(pdu, list);

	for (uint32_t left = aper_integer(&in, 1, MAX_AREAS); left && !in.malformed; left--) {
		*item = read_item(&in, list);
		if (item->area == area)
			return !in.malformed;
	}
	return false;
}

bool sabp_decode_answer(struct bytes bytes, struct sabp_subject *subject,
			struct sabp_result *result)
{
	struct sabp_result item;
	struct pdu pdu;

	if (!pdu_decode(bytes, &pdu) || pdu.header.type == PDU_INITIATING ||
	    pdu.header.procedure >= SABP_ERROR_INDICATION ||
	    !procedures[pdu.header.procedure].results || !read_subject(&pdu, subject))
		return false;
	result->has_value =
		find_item(&pdu, procedures[subject->procedure].results, result->area, &item);
	if (result->has_value) {
		result->value = item.value;
		result->completed_info = item.completed_info;
	}

	bool has_cause = find_item(&pdu, IE_FAILURE_LIST, result->area, &item);
	result->failed = has_cause || !result->has_value;
	result->cause = has_cause ? item.value : SABP_UNSPECIFIED;
	return true;
}

static void put_item(struct writer *out, enum sabp_ie list, const struct sabp_result *result)
{
	if (list != IE_AREA_LIST)
		aper_put_bits(out, list == IE_COMPLETED_LIST && result->completed_info ? 2 : 0,
			      list == IE_COMPLETED_LIST ? 3 : 2);
	put_area(out, result->area);
	if (list == IE_FAILURE_LIST)
		put_u8(out, result->cause);
	else if (list != IE_AREA_LIST)
		put_be16(out, list == IE_LOADING_LIST ? MIN(result->value, 20480) : result->value);
	if (list == IE_COMPLETED_LIST && result->completed_info)
		aper_put_extensible(out, result->completed_info - SABP_COMPLETED_OVERFLOW, 2);
}

/* An answer's IEs, in one heap buffer, as any of them may need fragments. */
struct body {
	struct writer out, value;
	const struct sabp_result *results;
	size_t result_count;
};

static void put_ie(struct body *body, enum sabp_ie id, enum criticality criticality)
{
	put_be24(&body->out, id << 8 | criticality << 6);
	aper_put_open_long(&body->out, written(&body->value));
	body->value.len = 0;
	body->out.data[2]++;
}

static void put_number(struct body *body, enum sabp_ie id, uint16_t number)
{
	put_be16(&body->value, number);
	put_ie(body, id, CRITICALITY_REJECT);
}

/* Returns false, and writes nothing, if the list would be empty. */
static bool put_list(struct body *body, enum sabp_ie list, enum criticality criticality)
{
	size_t count = 0;

	put_be16(&body->value, 0);
	for (const struct sabp_result *result = body->results;
	     result < body->results + body->result_count; result++) {
		if (list == IE_FAILURE_LIST ? result->failed : result->has_value) {
			put_item(&body->value, list, result);
			count++;
		}
	}
	store_be16(body->value.data, count - 1);
	if (count)
		put_ie(body, list, criticality);
	body->value.len = 0;
	return count;
}

struct bytes sabp_encode_answer(struct writer *out, const struct sabp_subject *subject,
				const struct sabp_result *results, size_t count)
{
	uint8_t *room = must_calloc(2, out->size);
	struct body body = {{.data = room, .size = out->size},
			    {.data = room + out->size, .size = out->size},
			    results,
			    count};
	enum sabp_ie serial = procedures[subject->procedure].serial,
		     list = procedures[subject->procedure].results;
	bool serial_is_late = subject->procedure == SABP_STATUS_QUERY;

	put_zeros(&body.out, 3);
	if (serial)
		put_number(&body, IE_MESSAGE_ID, subject->message_id);
	if (serial && !serial_is_late)
		put_number(&body, serial, subject->serial);

	bool failed = put_list(&body, IE_FAILURE_LIST, CRITICALITY_REJECT);
	if (serial_is_late)
		put_number(&body, serial, subject->serial);
	put_list(&body, list,
		 failed && list != IE_AREA_LIST ? CRITICALITY_IGNORE : CRITICALITY_REJECT);
	put_be24(out, (failed ? PDU_UNSUCCESSFUL : PDU_SUCCESSFUL) << 21 | subject->procedure << 8);
	aper_put_open_long(out, written(&body.out));
	free(room);
	return written(out);
}

struct bytes sabp_encode_notice(struct writer *out, enum sabp_procedure procedure, uint64_t area)
{
	struct pdu_builder pdu = pdu_begin(out, PDU_INITIATING, procedure, CRITICALITY_IGNORE);

	aper_put_integer(pdu_ie(&pdu, IE_AREA_LIST, CRITICALITY_IGNORE), 1, 1, MAX_AREAS);
	put_area(out, area);
	return pdu_end(&pdu);
}

struct bytes sabp_encode_error_indication(struct writer *out, enum sabp_cause cause)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_INITIATING, SABP_ERROR_INDICATION, CRITICALITY_IGNORE);

	put_u8(pdu_ie(&pdu, IE_CAUSE, CRITICALITY_IGNORE), cause);
	return pdu_end(&pdu);
}
