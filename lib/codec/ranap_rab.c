#include "codec/ranap_rab.h"

enum {
	RANAP_IE_RAB_FAILED_ITEM = 34,
	RANAP_IE_RAB_RELEASE_ITEM = 40,
	RANAP_IE_RAB_RELEASED_ITEM = 42,
	NSAP_IPV4_PREFIX = 0x350001, /* X.213 A.5.2.1.2.7: IANA's code, and IPv4 */
	NSAP_IANA = 0x35,
	MAX_BITRATE = 16000000,
};

/* Where in an item its transport fields are, in bits. Whatever follows them is octet-aligned. */
struct span {
	size_t begin, end;
};

static void skip_bitrates(struct aper *in, uint32_t least)
{
	for (uint32_t left = aper_integer(in, 1, 2); left; left--)
		aper_integer(in, least, MAX_BITRATE);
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

/* An extensible SEQUENCE whose only option is its extensions, and whose fields take so many bits.
 */
static void skip_plain_sequence(struct aper *in, unsigned bits)
{
	struct aper_sequence sequence = aper_sequence_begin(in, 1);

	aper_bits(in, bits);
	aper_sequence_end(in, sequence);
}

/* 9.2.1.3 */
static void skip_rab_parameters(struct aper *in)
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

	aper_extensible(in, 4); /* traffic class */
	aper_extensible(in, 4); /* asymmetry */
	skip_bitrates(in, 1);
	if (parameters.present & GUARANTEED)
		skip_bitrates(in, 0);
	aper_flag(in);		    /* delivery order */
	aper_integer(in, 0, 32768); /* maximum SDU size */
	skip_sdu_parameters(in);
	if (parameters.present & DELAY)
		aper_integer(in, 0, 65535);
	if (parameters.present & PRIORITY)
		aper_bits(in, 4);
	if (parameters.present & RETENTION)
		skip_plain_sequence(in, 4 + 3);
	if (parameters.present & STATISTICS)
		aper_extensible(in, 2);
	if (parameters.present & RELOCATION)
		aper_extensible(in, 2);
	aper_sequence_end(in, parameters);
}

static void skip_user_plane_information(struct aper *in)
{
	struct aper_sequence information = aper_sequence_begin(in, 1);

	aper_extensible(in, 2); /* mode */
	aper_bits(in, 16);	/* versions */
	aper_sequence_end(in, information);
}

static void read_address(struct aper *in, struct rab *rab)
{
	in->malformed |= aper_flag(in); /* a size beyond 1 to 160 bits, such as none */

	uint32_t bits = aper_integer(in, 1, 160);
	struct bytes octets = aper_octets(in, howmany(bits, 8));

	rab->has_address = true;
	rab->address_size = octets.len;
	if (bits % 8 || in->malformed) {
		in->malformed = true;
	} else if (octets.len >= ADDRESS_SHORT_NSAP_SIZE &&
		   load_be24(octets.data) == NSAP_IPV4_PREFIX) {
		rab->end.address = ip_v4(load_be32(octets.data + 3));
	} else if (octets.len == ADDRESS_BARE_SIZE ||
		   (octets.len == ADDRESS_NSAP_SIZE && octets.data[0] != NSAP_IANA)) {
		/* 9.2.2.1: 160 bits that are no NSAP hold an IPv4 and an IPv6 address. */
		rab->end.address = ip_v4(load_be32(octets.data));
		rab->address_size = ADDRESS_BARE_SIZE;
	}
}

static void read_association(struct aper *in, struct rab *rab)
{
	uint32_t choice = aper_extensible(in, 2);
	uint32_t value = aper_uint(in, 4);

	in->malformed |= choice > 1;
	rab->has_association = true;
	rab->is_tunnel = choice == 0;
	rab->end.id = rab->is_tunnel ? value : value >> 16;
}

static void read_request_item(struct aper *in, struct rab *rab, struct span *span)
{
	enum {
		TRANSPORT = 4,
		USER_PLANE = 8,
		PARAMETERS = 16,
		SYNCHRONISATION = 32
	};
	struct aper_sequence item = aper_sequence_begin(in, 6);

	rab->id = aper_bits(in, 8);
	if (!(item.present & TRANSPORT))
		return;
	if (item.present & SYNCHRONISATION)
		aper_bits(in, 4);
	if (item.present & PARAMETERS)
		skip_rab_parameters(in);
	if (item.present & USER_PLANE)
		skip_user_plane_information(in);
	aper_sequence_begin(in, 1);
	span->begin = in->bit;
	read_address(in, rab);
	read_association(in, rab);
	span->end = in->bit;
}

static void read_response_item(struct aper *in, struct rab *rab, struct span *span)
{
	enum {
		ASSOCIATION = 4,
		ADDRESS = 8
	};
	struct aper_sequence item = aper_sequence_begin(in, 4);

	rab->id = aper_bits(in, 8);
	span->begin = in->bit;
	if (item.present & ADDRESS)
		read_address(in, rab);
	if (item.present & ASSOCIATION)
		read_association(in, rab);
	span->end = in->bit;
}

void ranap_put_transport_address(struct writer *out, struct ip_address address, unsigned size)
{
	aper_put_bits(out, 0, 1);
	aper_put_integer(out, 8 * size, 1, 160);
	if (size != ADDRESS_BARE_SIZE)
		put_be24(out, NSAP_IPV4_PREFIX);
	put_be32(out, address.v4);
	put_zeros(out, size == ADDRESS_BARE_SIZE ? 0 : size - ADDRESS_SHORT_NSAP_SIZE);
}

void ranap_put_transport_association(struct writer *out, bool is_tunnel, uint32_t id)
{
	aper_put_extensible(out, !is_tunnel, 2);
	put_be32(out, is_tunnel ? id : id << 16);
}

static void put_changed_item(struct writer *out, struct bytes item, struct span span,
			     const struct rab *rab)
{
	size_t begin = aper_open_begin(out);

	put_bytes(out, bytes_slice(item, 0, span.begin / 8));
	aper_put_bits(out, item.data[span.begin / 8] >> (8 - span.begin % 8), span.begin % 8);
	if (rab->has_address)
		ranap_put_transport_address(out, rab->end.address, rab->address_size);
	if (rab->has_association)
		ranap_put_transport_association(out, rab->is_tunnel, rab->end.id);
	put_bytes(out, bytes_from(item, span.end / 8));
	aper_open_end(out, begin);
}

/* One entry of a list: an IE container, of pairs in a request, with the item somewhere in it. */
struct entry {
	struct bytes before, item, after;
};

static struct entry read_entry(struct aper *list, bool request)
{
	size_t start = list->bit / 8, item_start = 0, item_end = 0;
	struct entry entry = {0};

	for (uint32_t left = aper_uint(list, 2); left && !list->malformed; left--) {
		size_t length_at = list->bit / 8 + 3;
		struct ie ie = ie_read(list);

		if (ie.id == (request ? RANAP_IE_RAB_REQUEST_ITEM : RANAP_IE_RAB_RESPONSE_ITEM)) {
			list->malformed |= entry.item.len; /* a second would keep its address */
			entry.item = ie.value;
			item_start = length_at;
			item_end = list->bit / 8;
		}
		if (request) {
			aper_uint(list, 1);
			aper_open(list);
		}
	}
	list->malformed |= entry.item.len < 2; /* too short for its RAB ID */
	if (!list->malformed) {
		entry.before = bytes_slice(list->bytes, start, item_start - start);
		entry.after = bytes_slice(list->bytes, item_end, list->bit / 8 - item_end);
	}
	return entry;
}

static bool edit_entry(struct writer *out, const struct entry *entry, bool request,
		       rab_editor *edit, void *context)
{
	struct aper in = aper_reader(entry->item);
	struct span span = {0};
	struct rab rab = {0};

	(request ? read_request_item : read_response_item)(&in, &rab, &span);
	rab.malformed = in.malformed;

	enum rab_action action = edit(context, &rab);
	if (action == RAB_REMOVE)
		return false;
	put_bytes(out, entry->before);
	if (action == RAB_CHANGE)
		put_changed_item(out, entry->item, span, &rab);
	else
		aper_put_open(out, entry->item);
	put_bytes(out, entry->after);
	return true;
}

int ranap_edit_rabs(struct writer *out, const struct ie *list, rab_editor *edit, void *context)
{
	bool request = list->id == RANAP_IE_RAB_REQUEST_LIST;
	struct aper in = aper_reader(list->value);
	uint8_t *count = put_space(out, 1);
	int kept = 0;

	for (uint32_t left = aper_integer(&in, 1, RANAP_MAX_RABS); left; left--) {
		struct entry entry = read_entry(&in, request);

		if (in.malformed || out->overflow)
			return -1;
		kept += edit_entry(out, &entry, request, edit, context);
	}
	if (out->overflow)
		return -1;
	*count = kept - 1;
	return kept;
}

bool ranap_read_rab_ids(const struct ie *list, struct rab_ids *ids)
{
	bool released = list->id == RANAP_IE_RAB_RELEASED_LIST;
	unsigned item_id = released				  ? RANAP_IE_RAB_RELEASED_ITEM
			   : list->id == RANAP_IE_RAB_FAILED_LIST ? RANAP_IE_RAB_FAILED_ITEM
								  : RANAP_IE_RAB_RELEASE_ITEM;
	struct aper in = aper_reader(list->value);

	ids->count = aper_integer(&in, 1, RANAP_MAX_RABS);
	for (unsigned i = 0; i < ids->count; i++) {
		struct aper item = aper_reader(ranap_read_item(&in, item_id));

		aper_sequence_begin(&item, released ? 4 : 1);
		ids->ids[i] = aper_bits(&item, 8);
		in.malformed |= item.malformed;
	}
	return !in.malformed;
}

struct bytes ranap_encode_rab_failure(struct writer *out, const struct rab_ids *ids,
				      const uint8_t *causes)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_OUTCOME, RANAP_RAB_ASSIGNMENT, CRITICALITY_REJECT);

	aper_put_integer(pdu_ie(&pdu, RANAP_IE_RAB_FAILED_LIST, CRITICALITY_IGNORE), ids->count, 1,
			 RANAP_MAX_RABS);
	for (unsigned i = 0; i < ids->count; i++) {
		put_be16(out, 1);
		put_be24(out, RANAP_IE_RAB_FAILED_ITEM << 8 | CRITICALITY_IGNORE << 6);

		size_t item = aper_open_begin(out);
		aper_put_bits(out, ids->ids[i], 2 + 8);
		ranap_put_cause(out, causes[i]);
		aper_open_end(out, item);
	}
	return pdu_end(&pdu);
}
