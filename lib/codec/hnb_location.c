/* HNB Location Information, decoded by the types that asn1c generates from asn1/hnbap.asn. */
#include "codec/hnbap.h"

#include "hnbap_asn1.h"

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

static void take_macro(const IuhMacroCoverage_t *macro, struct hnb_location *location)
{
	const IuhUtranCell_t *utran = &macro->cell.choice.utran;
	const IuhGeranCell_t *geran = &macro->cell.choice.geran;

	if (macro->cell.present == IuhMacroCoverage__cell_PR_utran) {
		location->macro = MACRO_UTRAN;
		location->macro_area = (struct area){NUMBER_OF(utran->plmn), NUMBER_OF(utran->lac),
						     NUMBER_OF(utran->rac), true};
		location->macro_cell = NUMBER_OF(utran->cell) >> 4;
	} else if (macro->cell.present == IuhMacroCoverage__cell_PR_geran) {
		location->macro = MACRO_GERAN;
		location->macro_area =
			(struct area){NUMBER_OF(geran->plmn), NUMBER_OF(geran->lac), 0, false};
		location->macro_cell = NUMBER_OF(geran->cell);
	}
}

static void take_place(const IuhPlace_t *place, struct hnb_location *location)
{
	const IuhCoordinates_t *at = &place->coordinates;

	location->has_coordinates = true;
	location->latitude = (int32_t)(at->south ? -at->latitude : at->latitude);
	location->longitude = (int32_t)at->longitude;
	location->altitude =
		(int16_t)(place->altitude.depth ? -place->altitude.metres : place->altitude.metres);
}

static void take_extension(struct aper *in, const IuhExtension_t *extension,
			   struct hnb_location *location)
{
	struct aper value =
		aper_reader((struct bytes){extension->value.buf, extension->value.size});

	if (extension->id == HNBAP_IE_INTERNET_INFORMATION)
		location->internet_address = hnbap_ip_address_read(&value);
	else
		value.not_understood = true;
	in->malformed |= value.malformed;
	in->not_understood |= value.not_understood && extension->criticality == CRITICALITY_REJECT;
}

/* No release has additions here. What follows any would be misread. */
static bool has_inner_additions(const IuhLocation_t *location)
{
	const IuhPlace_t *place = location->place;

	return (location->macro && location->macro->extended) ||
	       (place &&
		(place->extended || place->coordinates.extended || place->altitude.extended));
}

void hnb_location_read(struct aper *in, struct hnb_location *location)
{
	IuhLocation_t *decoded = NULL;
	asn_dec_rval_t result = aper_decode_complete(NULL, &asn_DEF_IuhLocation, (void **)&decoded,
						     in->bytes.data, in->bytes.len);

	if (result.code != RC_OK) {
		in->malformed = true;
	} else if (has_inner_additions(decoded)) {
		in->not_understood = true;
	} else {
		if (decoded->macro)
			take_macro(decoded->macro, location);
		if (decoded->place)
			take_place(decoded->place, location);
		for (int i = 0; decoded->extensions && i < decoded->extensions->list.count; i++)
			take_extension(in, decoded->extensions->list.array[i], location);
	}
	ASN_STRUCT_FREE(asn_DEF_IuhLocation, decoded);
}
