#include "codec/ranap_information.h"

enum rim_pdu_type {
	RAN_INFORMATION = 0x70,
	RAN_INFORMATION_REQUEST,
	RAN_INFORMATION_ACK,
	RAN_INFORMATION_ERROR,
	RAN_INFORMATION_APPLICATION_ERROR,
};

enum {
	IEI_PDU_INDICATIONS = 0x4f,
	IEI_ROUTING_INFORMATION = 0x54,
	ACK_REQUESTED = 1,
	ADDRESS_OF_RNC = 1,
	RNC_ADDRESS_SIZE = 9, /* its kind, a routing area identity and the RNC-ID */
};

/* TS 48.018 11.3.65: the PDU type extensions of a request, and of a report. */
enum {
	REQUEST_STOP = 0,
	REQUEST_MULTIPLE_REPORT = 2,
	REPORT_MULTIPLE = 3,
	REPORT_END = 4,
};

/* TS 48.016 10.1.2: a length has one octet if its top bit is set, and else two. */
static struct bytes read_element(struct aper *in, uint8_t *iei)
{
	*iei = aper_uint(in, 1);

	uint32_t len = aper_uint(in, 1);
	return aper_octets(in, len & 0x80 ? len & 0x7f : len << 8 | aper_uint(in, 1));
}

/* Reads RIM PDU Indications. Without that IE, the PDU is a single report and asks for no ACK. */
static uint8_t read_indications(struct bytes container)
{
	struct aper in = aper_reader(container);
	uint8_t iei;

	while (!in.malformed) {
		struct bytes value = read_element(&in, &iei);

		if (iei == IEI_PDU_INDICATIONS && value.len)
			return value.data[0];
	}
	return 1 << 1;
}

static enum rim_role role_of(enum rim_pdu_type type, unsigned extension)
{
	if (type == RAN_INFORMATION_REQUEST && extension == REQUEST_STOP)
		return RIM_STOP;
	if (type == RAN_INFORMATION_REQUEST)
		return extension == REQUEST_MULTIPLE_REPORT ? RIM_SUBSCRIPTION : RIM_REQUEST;
	if (type == RAN_INFORMATION && extension == REPORT_MULTIPLE)
		return RIM_CHANGE_REPORT;
	return type == RAN_INFORMATION && extension == REPORT_END ? RIM_END_OF_REPORTS : RIM_ANSWER;
}

static void read_rim(struct bytes rim, struct ranap_information *information)
{
	struct aper in = aper_reader(rim);
	enum rim_pdu_type type = aper_uint(&in, 1);
	uint8_t ieis[3];
	struct bytes destination = read_element(&in, &ieis[0]);
	struct bytes source = read_element(&in, &ieis[1]);

	if (in.malformed || type < RAN_INFORMATION || type > RAN_INFORMATION_APPLICATION_ERROR ||
	    ieis[0] != IEI_ROUTING_INFORMATION || ieis[1] != IEI_ROUTING_INFORMATION)
		return;

	uint8_t indications = read_indications(read_element(&in, &ieis[2]));
	information->role = role_of(type, indications >> 1 & 7);
	information->wants_answer = type == RAN_INFORMATION_REQUEST || indications & ACK_REQUESTED;
	information->destination = destination;
	information->source = source;
}

bool ranap_decode_information(const struct pdu *pdu, struct ranap_information *information)
{
	struct aper in = pdu_find(pdu, RANAP_IE_INFORMATION_TRANSFER_TYPE);

	*information = (struct ranap_information){.role = RIM_OPAQUE, .wants_answer = true};
	if (aper_extensible(&in, 1) == 0) {
		aper_bits(&in, 2); /* the options of a RIM Transfer */
		read_rim(aper_open(&in), information);
	}
	return ranap_read_domain(pdu, &information->domain);
}

bool rim_routing_area(struct bytes destination, struct area *area)
{
	if (destination.len != RNC_ADDRESS_SIZE || (destination.data[0] & 15) != ADDRESS_OF_RNC)
		return false;
	*area = (struct area){load_be24(destination.data + 1), load_be16(destination.data + 4),
			      destination.data[6], true};
	return true;
}

struct bytes ranap_rewrite_information(struct writer *out, const struct pdu *pdu,
				       const struct rnc_identity *rnc)
{
	struct pdu_builder builder = pdu_begin_like(out, pdu);
	struct ie_cursor cursor = ie_cursor(pdu);
	bool has_rnc_id = false;
	struct ie ie;

	while (cursor.left && ie_next(&cursor, &ie)) {
		if (ie.id != RANAP_IE_GLOBAL_RNC_ID)
			pdu_copy_ie(&builder, &ie);
		if (ie.id == RANAP_IE_CN_DOMAIN && !has_rnc_id)
			ranap_put_rnc_id(&builder, rnc);
		has_rnc_id |= ie.id == RANAP_IE_CN_DOMAIN;
	}
	ranap_put_extended_rnc_id(&builder, rnc);
	while (ie_next(&cursor, &ie))
		if (ie.id != RANAP_IE_EXTENDED_RNC_ID)
			pdu_copy_ie(&builder, &ie);
	return cursor.in.malformed ? NO_BYTES : pdu_end(&builder);
}
