/* HNB Location Information, decoded by the types that asn1c generates from asn1/hnbap.asn. */
#include "codec/hnbap.h"

#include "hnbap_asn1.h"

enum {
	MAX_COORDINATE = (1 << 23) - 1
};

/* The runtime allocates under this context. NULL makes its allocations safe on any lcore. */
void *talloc_asn1_ctx;

struct ip_address hnbap_ip_address_read(struct aper *in)
{
	struct aper_sequence sequence = aper_sequence_begin(in, 1);
	uint32_t choice = aper_enumerated(in, 2, 2);
	struct ip_address address = {0};

	if (choice == 0) {
		address = ip_v4(aper_uint(in, 4));
	} else if (choice == 1) {
		struct bytes octets = aper_octets(in, sizeof(address.v6));

		if (octets.len) {
			address.family = IP_V6;
			memcpy(address.v6, octets.data, octets.len);
		}
	} else {
		return address;
	}
	aper_sequence_end(in, sequence);
	return address;
}

static uint32_t number_of(const uint8_t *octets, size_t len)
{
	struct aper in = aper_reader((struct bytes){octets, len});

	return aper_uint(&in, len);
}

#define NUMBER_OF(string) number_of((string).buf, (string).size)

/* The runtime takes any value that fits the bits or octets of a range. */
static long at_most(struct aper *in, long value, long most)
{
	in->malformed |= value > most;
	return MIN(value, most);
}

/* Only the outermost container has a known extension; `address` is NULL for the others. */
static void take_extensions(struct aper *in, const IuhExtensions_t *extensions,
			    struct ip_address *address)
{
	for (int i = 0; extensions && i < extensions->list.count; i++) {
		const IuhExtension_t *extension = extensions->list.array[i];
		long criticality = at_most(in, extension->criticality, CRITICALITY_NOTIFY);
		struct aper value =
			aper_reader((struct bytes){extension->value.buf, extension->value.size});

		if (address && extension->id == HNBAP_IE_INTERNET_INFORMATION)
			*address = hnbap_ip_address_read(&value);
		else
			value.not_understood = true;
		in->malformed |= value.malformed;
		in->not_understood |= value.not_understood && criticality == CRITICALITY_REJECT;
	}
}

static void take_macro(struct aper *in, const IuhMacroCoverage_t *macro,
		       struct hnb_location *location)
{
	const IuhUtranCell_t *utran = &macro->cell.choice.utran;
	const IuhGeranCell_t *geran = &macro->cell.choice.geran;

	if (macro->cell.present == IuhMacroCoverage__cell_PR_utran) {
		location->macro = MACRO_UTRAN;
		location->macro_area = (struct area){NUMBER_OF(utran->plmn), NUMBER_OF(utran->lac),
						     NUMBER_OF(utran->rac), true};
		location->macro_cell = NUMBER_OF(utran->cell) >> 4;
		take_extensions(in, utran->extensions, NULL);
	} else {
		location->macro = MACRO_GERAN;
		location->macro_area =
			(struct area){NUMBER_OF(geran->plmn), NUMBER_OF(geran->lac), 0, false};
		location->macro_cell = NUMBER_OF(geran->cell);
		take_extensions(in, geran->extensions, NULL);
	}
	take_extensions(in, macro->extensions, NULL);
}

static void take_place(struct aper *in, const IuhPlace_t *place, struct hnb_location *location)
{
	const IuhCoordinates_t *at = &place->coordinates;
	long latitude = at_most(in, at->latitude, MAX_COORDINATE);
	long metres = at_most(in, place->altitude.metres, INT16_MAX);

	location->has_coordinates = true;
	location->latitude = (int32_t)(at->south ? -latitude : latitude);
	location->longitude = (int32_t)at_most(in, at->longitude, MAX_COORDINATE);
	location->altitude = (int16_t)(place->altitude.depth ? -metres : metres);
	take_extensions(in, at->extensions, NULL);
	take_extensions(in, place->extensions, NULL);
}

/*
 * The runtime fails at an unknown kind of cell, and misreads or fails at whatever follows an inner
 * addition. It leaves what it had decoded by then, which tells these from a transfer syntax error.
 */
static bool is_from_later_version(const IuhLocation_t *location, enum asn_dec_rval_code_e code)
{
	const IuhMacroCoverage_t *macro = location->macro;
	const IuhPlace_t *place = location->place;

	if (macro && (macro->extended || (code == RC_FAIL && !macro->cell.present)))
		return true;
	return place &&
	       (place->extended || place->coordinates.extended || place->altitude.extended);
}

void hnb_location_read(struct aper *in, struct hnb_location *location)
{
	IuhLocation_t *decoded = NULL;
	asn_dec_rval_t result = aper_decode_complete(NULL, &asn_DEF_IuhLocation, (void **)&decoded,
						     in->bytes.data, in->bytes.len);

	if (decoded && is_from_later_version(decoded, result.code)) {
		in->not_understood = true;
	} else if (!decoded || result.code != RC_OK) {
		in->malformed = true;
	} else {
		if (decoded->macro)
			take_macro(in, decoded->macro, location);
		if (decoded->place)
			take_place(in, decoded->place, location);
		take_extensions(in, decoded->extensions, &location->internet_address);
	}
	ASN_STRUCT_FREE(asn_DEF_IuhLocation, decoded);
}
