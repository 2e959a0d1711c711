/* The structured IEs of HNBAP (TS 25.469 9.2). */
#pragma once

#include "base/address.h"
#include "base/identity.h"
#include "codec/aper.h"

enum macro_coverage {
	MACRO_NONE,
	MACRO_UTRAN,
	MACRO_GERAN,
};

struct hnb_location {
	struct area macro_area;
	uint32_t macro_cell;
	int32_t latitude;  /* in units of 90 / 2^23 degrees, negative for south */
	int32_t longitude; /* in units of 360 / 2^24 degrees */
	int16_t altitude;  /* metres, negative for depth */
	uint8_t macro;	   /* enum macro_coverage */
	bool has_coordinates;
	struct ip_address internet_address;
};

void hnb_location_read(struct aper *in, struct hnb_location *location);

static inline double hnb_latitude(const struct hnb_location *location)
{
	return location->latitude * 90.0 / (1 << 23);
}

static inline double hnb_longitude(const struct hnb_location *location)
{
	return location->longitude * 360.0 / (1 << 24);
}

struct ip_address hnbap_ip_address_read(struct aper *in);

enum ue_identity_kind {
	UE_ID_IMSI,
	UE_ID_TMSI_LAI,
	UE_ID_PTMSI_RAI,
	UE_ID_IMEI,
	UE_ID_ESN,
	UE_ID_IMSI_DS41,
	UE_ID_IMSI_ESN,
	UE_ID_TMSI_DS41,
	UE_ID_KINDS,
};

/* A UE Identity IE. It stays encoded, because answers must echo it. A len of 0 means none. */
struct ue_identity {
	uint8_t len;
	uint8_t encoded[23];
};

void ue_identity_read(struct aper *in, struct ue_identity *identity);

static inline struct bytes ue_identity_bytes(const struct ue_identity *identity)
{
	return (struct bytes){identity->encoded, identity->len};
}

static inline enum ue_identity_kind ue_identity_kind(const struct ue_identity *identity)
{
	return identity->encoded[0] >> 4 & 7;
}

/* Returns 0 unless the identity is a well-formed IMSI. */
imsi_t ue_identity_imsi(const struct ue_identity *identity);
struct ue_identity ue_identity_of_imsi(imsi_t imsi);

/* Returns text such as "imsi-001010000000001" or "tmsi-01020304". */
struct text ue_identity_text(const struct ue_identity *identity);
