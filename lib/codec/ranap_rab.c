#include "codec/ranap_rab.h"

enum {
	RANAP_IE_TRANSPORT_ASSOCIATION = 13,
	RANAP_IE_RAB_FAILED_ITEM = 34,
	RANAP_IE_TRANSPORT_ADDRESS = 67,
};

/* Where in an item its transport fields are, in bits. Whatever follows them is octet-aligned. */
struct span {
	size_t begin, end;
	bool extensions_follow; /* They may hold a second address and association. */
	bool may_be_added;	/* The item is a response's, in which both fields are optional. */
	bool volumes_follow;
};

/* The options of RAB-SetupOrModifiedItem. */
enum {
	RESPONSE_OPTIONS = 4,
	RESPONSE_HAS_VOLUMES = 2,
	RESPONSE_HAS_ASSOCIATION = 4,
	RESPONSE_HAS_ADDRESS = 8,
	VOLUMES_LEADING_BITS = 6, /* that come before the first aligned field of a DataVolumeList */
};

static void skip_user_plane_information(struct aper *in)
{
	struct aper_sequence information = aper_sequence_begin(in, 1);

	aper_extensible(in, 2); /* mode */
	aper_bits(in, 16);	/* versions */
	aper_sequence_end(in, information);
}

void ranap_read_transport_address(struct aper *in, struct rab *rab)
{
	struct transport_address read = transport_address_read(in);

	rab->has_address = true;
	rab->address_form = rab->other_form = read.form;
	rab->end.address = read.address;
	rab->other_end.address = read.other;
}

static void read_association(struct aper *in, struct rab *rab)
{
	uint32_t choice = aper_extensible(in, 2);
	uint32_t value = aper_uint(in, 4);

	in->malformed |= choice > 1;
	rab->has_association = true;
	rab->is_tunnel = choice == 0;
	rab->end.id = rab->other_end.id = rab->is_tunnel ? value : value >> 16;
}

static void read_transport(struct aper *in, struct rab *rab, struct span *span, bool has_address,
			   bool has_association)
{
	span->begin = in->bit;
	if (has_address)
		ranap_read_transport_address(in, rab);
	if (has_association)
		read_association(in, rab);
	span->end = in->bit;
}

/* It reads from a copy of the reader, so that a faulty data volume does not fail the RAB. */
static void read_volumes(struct aper in, struct rab *rab)
{
	for (uint32_t left = aper_integer(&in, 1, 2); left; left--) {
		struct aper_sequence volume = aper_sequence_begin(&in, 2);

		rab->unsent_octets += aper_integer(&in, 0, UINT32_MAX);
		if (volume.present & 2)
			aper_uint(&in, 1); /* its reference */
		aper_sequence_end(&in, volume);
	}
}

static void read_request_item(struct aper *in, struct rab *rab, struct span *span, uint32_t present)
{
	enum {
		TRANSPORT = 4,
		USER_PLANE = 8,
		PARAMETERS = 16,
		SYNCHRONISATION = 32
	};

	if (present & SYNCHRONISATION)
		aper_bits(in, 4);
	if (present & PARAMETERS)
		ranap_read_rab_parameters(in, &rab->parameters);
	if (!(present & TRANSPORT)) {
		/* There is no address to replace, so any fault is left for the HNB to judge. */
		in->malformed = false;
		return;
	}
	if (present & USER_PLANE)
		skip_user_plane_information(in);
	aper_sequence_begin(in, 1);
	read_transport(in, rab, span, true, true);
}

static void read_response_item(struct aper *in, struct rab *rab, struct span *span,
			       uint32_t present)
{
	read_transport(in, rab, span, present & RESPONSE_HAS_ADDRESS,
		       present & RESPONSE_HAS_ASSOCIATION);
	span->may_be_added = true;
	span->volumes_follow = present & RESPONSE_HAS_VOLUMES;
	if (span->volumes_follow)
		read_volumes(*in, rab);
}

static void read_relocation_item(struct aper *in, struct rab *rab, struct span *span,
				 uint32_t present)
{
	enum {
		PDP_TYPES = 4,
		VOLUME_REPORTING = 8,
		SYNCHRONISATION = 16
	};

	if (present & SYNCHRONISATION)
		aper_bits(in, 4);
	ranap_read_rab_parameters(in, &rab->parameters);
	if (present & VOLUME_REPORTING)
		aper_flag(in);
	for (uint32_t left = present & PDP_TYPES ? aper_integer(in, 1, 2) : 0; left; left--)
		aper_extensible(in, 5);
	skip_user_plane_information(in);
	read_transport(in, rab, span, true, true);
}

/* 8.6.2 and 8.7.2: a node with two addresses gives both. */
static void read_second_end(struct aper in, struct rab *rab, struct span *span)
{
	struct rab second = {0};

	span->extensions_follow = true;
	for (uint32_t left = aper_integer(&in, 1, 65535); left && !in.malformed; left--) {
		struct ie extension = ie_read(&in);
		struct aper value = aper_reader(extension.value);

		if (extension.id == RANAP_IE_TRANSPORT_ADDRESS)
			ranap_read_transport_address(&value, &second);
		else if (extension.id == RANAP_IE_TRANSPORT_ASSOCIATION)
			read_association(&value, &second);
		second.malformed |= value.malformed;
	}
	rab->malformed = in.malformed;
	if (rab->has_address && second.end.address.family && second.is_tunnel &&
	    !second.malformed) {
		rab->other_end = second.end;
		rab->other_form = second.address_form;
	}
}

static void read_forwarding_item(struct aper *in, struct rab *rab, struct span *span,
				 uint32_t present)
{
	read_transport(in, rab, span, true, true);
	if (present & 1)
		read_second_end(*in, rab, span);
}

static void read_failed_item(struct aper *in, struct rab *rab, struct span *span, uint32_t present)
{
	rab->superseded = aper_bits(in, 4 + 6) + 1 == RANAP_CAUSE_REQUEST_SUPERSEDED;
	in->malformed = false; /* A cause of another group may have fewer bits. */
}

static void read_relocated_item(struct aper *in, struct rab *rab, struct span *span,
				uint32_t present)
{
	read_transport(in, rab, span, present & 4, present & 2);
	if (present & 1)
		read_second_end(*in, rab, span);
}

static void read_released_item(struct aper *in, struct rab *rab, struct span *span,
			       uint32_t present)
{
	if (present & 8)
		read_volumes(*in, rab);
}

static void read_volume_item(struct aper *in, struct rab *rab, struct span *span, uint32_t present)
{
	if (present & 2)
		read_volumes(*in, rab);
}

/* A list's item is an extensible SEQUENCE with option_count options. It begins with the RAB ID. */
static const struct list_format {
	uint16_t list_id, item_id;
	uint8_t option_count;
	void (*read_rest)(struct aper *in, struct rab *rab, struct span *span, uint32_t present);
} formats[] = {
	{RANAP_IE_RAB_REQUEST_LIST, RANAP_IE_RAB_REQUEST_ITEM, 6, read_request_item},
	{RANAP_IE_RAB_RESPONSE_LIST, RANAP_IE_RAB_RESPONSE_ITEM, RESPONSE_OPTIONS,
	 read_response_item},
	{RANAP_IE_RAB_RELEASE_LIST, 40, 1, NULL},
	{RANAP_IE_RAB_RELEASED_LIST, 42, 4, read_released_item},
	{RANAP_IE_RAB_FAILED_LIST, RANAP_IE_RAB_FAILED_ITEM, 1, read_failed_item},
	{RANAP_IE_RAB_RELEASE_FAILED_LIST, RANAP_IE_RAB_FAILED_ITEM, 1, NULL},
	{RANAP_IE_RAB_FORWARDING_LIST, 26, 1, read_forwarding_item},
	{RANAP_IE_RAB_RELOCATION_LIST, 47, 5, read_relocation_item},
	{RANAP_IE_RAB_RELOCATED_LIST, 48, 3, read_relocated_item},
	{RANAP_IE_RAB_VOLUME_LIST, 30, 2, read_volume_item},
};

void ranap_put_transport_address(struct writer *out, const struct rab *rab)
{
	transport_address_put(out, &(struct transport_address){rab->address_form, rab->end.address,
							       rab->other_end.address});
}

void ranap_put_transport_association(struct writer *out, bool is_tunnel, uint32_t id)
{
	aper_put_extensible(out, !is_tunnel, 2);
	put_be32(out, is_tunnel ? id : id << 16);
}

/* Copies an item's extensions and what follows them. A second end becomes the same as the first. */
static void put_changed_extensions(struct writer *out, struct aper in, const struct rab *rab)
{
	uint32_t count = aper_integer(&in, 1, 65535);

	aper_put_integer(out, count, 1, 65535);
	for (; count && !in.malformed; count--) {
		struct ie extension = ie_read(&in);

		put_be24(out, extension.id << 8 | extension.criticality << 6);

		size_t value = aper_open_begin(out);
		if (extension.id == RANAP_IE_TRANSPORT_ADDRESS)
			ranap_put_transport_address(out, rab);
		else if (extension.id == RANAP_IE_TRANSPORT_ASSOCIATION)
			ranap_put_transport_association(out, rab->is_tunnel, rab->end.id);
		else
			put_bytes(out, extension.value);
		aper_open_end(out, value);
	}
	put_bytes(out, bytes_from(in.bytes, in.bit / 8));
}

/* Copies what precedes the transport fields. A response's options say which of those it has now. */
static void put_item_start(struct writer *out, struct bytes item, struct span span,
			   const struct rab *rab)
{
	unsigned options = span.may_be_added * (rab->has_address * RESPONSE_HAS_ADDRESS |
						rab->has_association * RESPONSE_HAS_ASSOCIATION);

	put_u8(out, item.data[0] | options << (7 - RESPONSE_OPTIONS));
	put_bytes(out, bytes_slice(item, 1, span.begin / 8 - 1));
	aper_put_bits(out, item.data[span.begin / 8] >> (8 - span.begin % 8), span.begin % 8);
}

/*
 * Copies what follows the transport fields. If the item had none, that began inside an octet. Only
 * the first bits of a list of volumes have to move then, as all that follows them is aligned.
 */
static void put_item_end(struct writer *out, struct bytes item, struct span span)
{
	struct aper in = {item, span.end};

	if (span.end % 8 && span.volumes_follow)
		aper_put_bits(out, aper_bits(&in, VOLUMES_LEADING_BITS), VOLUMES_LEADING_BITS);
	put_bytes(out, bytes_from(item, MIN(howmany(in.bit, 8), item.len)));
}

static void put_changed_item(struct writer *out, struct bytes item, struct span span,
			     const struct rab *rab)
{
	size_t begin = aper_open_begin(out);

	put_item_start(out, item, span, rab);
	if (rab->has_address)
		ranap_put_transport_address(out, rab);
	if (rab->has_association)
		ranap_put_transport_association(out, rab->is_tunnel, rab->end.id);
	if (span.extensions_follow)
		put_changed_extensions(out, (struct aper){item, span.end}, rab);
	else
		put_item_end(out, item, span);
	aper_open_end(out, begin);
}

/*
 * An entry of a list is an IE container, which holds the item among other IEs. In a RAB ASSIGNMENT
 * REQUEST each of those IEs has a pair of values.
 */
struct entry {
	struct bytes before, item, after;
};

static struct entry read_entry(struct aper *list, const struct list_format *format)
{
	size_t start = list->bit / 8, item_start = 0, item_end = 0;
	struct entry entry = {0};

	for (uint32_t left = aper_uint(list, 2); left && !list->malformed; left--) {
		size_t length_at = list->bit / 8 + 3;
		struct ie ie = ie_read(list);

		if (ie.id == format->item_id) {
			/* A second item is refused, as its address would not be replaced. */
			list->malformed |= entry.item.len;
			entry.item = ie.value;
			item_start = length_at;
			item_end = list->bit / 8;
		}
		if (format->list_id == RANAP_IE_RAB_REQUEST_LIST) {
			aper_uint(list, 1);
			aper_open(list);
		}
	}
	list->malformed |= entry.item.len < 2; /* It is too short for a RAB ID. */
	if (!list->malformed) {
		entry.before = bytes_slice(list->bytes, start, item_start - start);
		entry.after = bytes_slice(list->bytes, item_end, list->bit / 8 - item_end);
	}
	return entry;
}

static bool edit_entry(struct writer *out, const struct entry *entry,
		       const struct list_format *format, rab_editor *edit, void *context)
{
	struct aper in = aper_reader(entry->item);
	struct span span = {0};
	struct aper_sequence item = aper_sequence_begin(&in, format->option_count);
	struct rab rab = {.id = aper_bits(&in, 8)};

	if (format->read_rest)
		format->read_rest(&in, &rab, &span, item.present);
	rab.malformed |= in.malformed;

	enum rab_action action = edit(context, &rab);
	if (action == RAB_REMOVE || !out)
		return action != RAB_REMOVE;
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
	const struct list_format *format = formats;
	struct aper in = aper_reader(list->value);
	int kept = 0;

	while (format->list_id != list->id)
		if (++format == formats + ARRAY_SIZE(formats))
			return 0;

	uint8_t *count = out ? put_space(out, 1) : NULL;
	for (uint32_t left = aper_integer(&in, 1, RANAP_MAX_RABS); left; left--) {
		struct entry entry = read_entry(&in, format);

		if (in.malformed)
			return -1;
		kept += edit_entry(out, &entry, format, edit, context);
	}
	if (count)
		*count = kept - 1;
	return out && out->overflow ? -1 : kept;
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
