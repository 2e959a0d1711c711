#include "codec/hnbap_ie.h"

#include <stdio.h>

static void skip_lai(struct aper *in)
{
	bool extended = aper_flag(in);

	aper_octets(in, 5);
	if (extended)
		aper_skip_additions(in);
}

static struct bytes read_ptmsi_rai(struct aper *in)
{
	bool extended = aper_flag(in);
	struct bytes ptmsi = aper_octets(in, 4);
	bool rai_extended = aper_flag(in);

	skip_lai(in);
	aper_bits(in, 8);
	if (rai_extended)
		aper_skip_additions(in);
	if (extended)
		aper_skip_additions(in);
	return ptmsi;
}

/* Reads a whole identity, and returns the octets that name the UE. */
static struct bytes read_value(struct aper *in)
{
	struct bytes value;

	switch (aper_enumerated(in, UE_ID_KINDS, UE_ID_KINDS)) {
	case UE_ID_IMSI:
		return aper_octets(in, aper_integer(in, 3, 8));
	case UE_ID_TMSI_LAI:
		value = aper_octets(in, 4);
		skip_lai(in);
		return value;
	case UE_ID_PTMSI_RAI:
		return read_ptmsi_rai(in);
	case UE_ID_IMEI:
		return aper_octets(in, 8);
	case UE_ID_ESN:
		return aper_octets(in, 4);
	case UE_ID_IMSI_DS41:
		return aper_octets(in, aper_integer(in, 5, 7));
	case UE_ID_IMSI_ESN:
		value = aper_octets(in, aper_integer(in, 5, 7));
		aper_octets(in, 4);
		return value;
	case UE_ID_TMSI_DS41:
		return aper_octets(in, aper_integer(in, 2, 17));
	default:
		return NO_BYTES;
	}
}

void ue_identity_read(struct aper *in, struct ue_identity *identity)
{
	read_value(in);

	size_t len = howmany(in->bit, 8);
	if (len > sizeof(identity->encoded))
		in->not_understood = true;
	if (in->malformed || in->not_understood)
		return;
	identity->len = len;
	memcpy(identity->encoded, in->bytes.data, len);
}

static struct bytes value_of(const struct ue_identity *identity)
{
	struct aper in = aper_reader(ue_identity_bytes(identity));

	return read_value(&in);
}

imsi_t ue_identity_imsi(const struct ue_identity *identity)
{
	return ue_identity_kind(identity) == UE_ID_IMSI ? imsi_from_tbcd(value_of(identity)) : 0;
}

struct ue_identity ue_identity_of_imsi(imsi_t imsi)
{
	struct ue_identity identity = {0};
	struct writer out = {.data = identity.encoded, .size = sizeof(identity.encoded)};
	WRITER(digits, 8);

	imsi_put_tbcd(&digits, imsi);
	aper_put_extensible(&out, UE_ID_IMSI, UE_ID_KINDS);
	aper_put_integer(&out, digits.len, 3, 8);
	put_bytes(&out, written(&digits));
	identity.len = out.len;
	return identity;
}

struct text ue_identity_text(const struct ue_identity *identity)
{
	static const char *const kinds[UE_ID_KINDS] = {
		"imsi", "tmsi", "ptmsi", "imei", "esn", "imsi-ds41", "imsi-esn", "tmsi-ds41",
	};
	enum ue_identity_kind kind = ue_identity_kind(identity);
	struct bytes value = value_of(identity);
	struct text digits = imsi_text(ue_identity_imsi(identity));

	if (!identity->len)
		return text_printf("unregistered");
	if (!digits.chars[0])
		for (size_t i = 0; i < value.len; i++)
			snprintf(digits.chars + 2 * i, sizeof("ff"), "%02x", value.data[i]);
	if (kind == UE_ID_IMEI)
		digits.chars[15] = '\0';
	return text_printf("%s-%s", kinds[kind], digits.chars);
}
