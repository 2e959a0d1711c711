/* HNB Location Information and IP Address (TS 25.469 9.2.3 and 9.2.8), decoded by asn1c. */
#include "codec/hnbap.h"

#include "codec/asn1.h"

enum {
	MAX_COORDINATE = (1 << 23) - 1
};

static struct ip_address take_address(const IuhIpAddress_t *decoded)
{
	struct ip_address address = {.family = IP_V6};

	if (decoded->address.present == IuhIpAddress__address_PR_v4)
		return ip_v4(ASN1_NUMBER(decoded->address.choice.v4));
	memcpy(address.v6, decoded->address.choice.v6.buf, sizeof(address.v6));
	return address;
}

struct ip_address hnbap_ip_address_read(struct aper *in)
{
	IuhIpAddress_t decoded = {0};
	enum asn_dec_rval_code_e code = asn1_decode(in, &asn_DEF_IuhIpAddress, &decoded);
	struct ip_address address = {0};

	if (code == RC_OK) {
		address = take_address(&decoded);
		asn1_skip_extensions(in, decoded.extensions);
		if (decoded.extended)
			aper_skip_additions(in);
	} else if (code == RC_FAIL && !decoded.address.present) {
		in->not_understood = true; /* It is a kind of address from a later version. */
	} else {
		in->malformed = true;
	}
	ASN_STRUCT_FREE_CONTENTS_ONLY(asn_DEF_IuhIpAddress, &decoded);
	return address;
}

/* HNB Internet Information is the only extension that is known. */
static void take_extensions(struct aper *in, const IeExtensions_t *extensions,
			    struct hnb_location *location)
{
	for (int i = 0; i < asn1_extension_count(extensions); i++) {
		struct ie extension = asn1_extension(in, extensions, i);
		struct aper value = aper_reader(extension.value);

		if (extension.id == HNBAP_IE_INTERNET_INFORMATION)
			location->internet_address = ip_unmapped(hnbap_ip_address_read(&value));
		else
			value.not_understood = true;
		in->malformed |= value.malformed;
		in->not_understood |=
			value.not_understood && extension.criticality == CRITICALITY_REJECT;
	}
}

static void take_macro(struct aper *in, const IuhMacroCoverage_t *macro,
		       struct hnb_location *location)
{
	const IuhUtranCell_t *utran = &macro->cell.choice.utran;
	const IuhGeranCell_t *geran = &macro->cell.choice.geran;

	if (macro->cell.present == IuhMacroCoverage__cell_PR_utran) {
		location->macro = MACRO_UTRAN;
		location->macro_area =
			(struct area){ASN1_NUMBER(utran->plmn), ASN1_NUMBER(utran->lac),
				      ASN1_NUMBER(utran->rac), true};
		location->macro_cell = ASN1_NUMBER(utran->cell) >> 4;
		asn1_skip_extensions(in, utran->extensions);
	} else {
		location->macro = MACRO_GERAN;
		location->macro_area =
			(struct area){ASN1_NUMBER(geran->plmn), ASN1_NUMBER(geran->lac), 0, false};
		location->macro_cell = ASN1_NUMBER(geran->cell);
		asn1_skip_extensions(in, geran->extensions);
	}
	asn1_skip_extensions(in, macro->extensions);
}

static void take_place(struct aper *in, const IuhPlace_t *place, struct hnb_location *location)
{
	const IuhCoordinates_t *at = &place->coordinates;
	long latitude = asn1_at_most(in, at->latitude, MAX_COORDINATE);
	long metres = asn1_at_most(in, place->altitude.metres, INT16_MAX);

	location->has_coordinates = true;
	location->latitude = (int32_t)(at->south ? -latitude : latitude);
	location->longitude = (int32_t)asn1_at_most(in, at->longitude, MAX_COORDINATE);
	location->altitude = (int16_t)(place->altitude.depth ? -metres : metres);
	asn1_skip_extensions(in, at->extensions);
	asn1_skip_extensions(in, place->extensions);
}

/*
 * The runtime fails at an unknown kind of cell, and misreads or fails at whatever follows an inner
 * addition. What it had decoded by then tells these cases from a transfer syntax error.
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
	IuhLocation_t decoded = {0};
	enum asn_dec_rval_code_e code = asn1_decode(in, &asn_DEF_IuhLocation, &decoded);

	if (is_from_later_version(&decoded, code)) {
		in->not_understood = true;
	} else if (code != RC_OK) {
		in->malformed = true;
	} else {
		if (decoded.macro)
			take_macro(in, decoded.macro, location);
		if (decoded.place)
			take_place(in, decoded.place, location);
		take_extensions(in, decoded.extensions, location);
	}
	ASN_STRUCT_FREE_CONTENTS_ONLY(asn_DEF_IuhLocation, &decoded);
}
