#include "sim/peer/messages.h"

enum {
	DEVICE_PROPERTIES_LOW_PRIORITY = 0xd1
};

/* Mobile Identity (TS 24.008 10.5.1.4): the TMSI if there is one, or else an IMSI of 15 digits. */
static void put_mobile_identity(struct writer *out, const struct nas_summary *ue)
{
	if (ue->has_tmsi) {
		put_be16(out, 5 << 8 | 0xf4);
		put_be32(out, ue->tmsi);
		return;
	}
	put_be16(out, 8 << 8 | (ue->imsi >> 56 & 15) << 4 | 9);
	imsi_put_tbcd(out, (ue->imsi & ((1ULL << 56) - 1)) | 1ULL << 56);
}

/* TS 24.008 9.2.9 */
struct bytes peer_encode_service_request(struct writer *out, const struct nas_summary *ue)
{
	static const uint8_t classmark_2[] = {0x03, 0x57, 0x58, 0xa6};

	put_be16(out, 0x0524);
	put_u8(out, ue->emergency ? 0x72 : 0x71);
	put_bytes(out, BYTES_OF(classmark_2));
	put_mobile_identity(out, ue);
	if (ue->low_priority)
		put_u8(out, DEVICE_PROPERTIES_LOW_PRIORITY);
	return written(out);
}

/* TS 24.008 9.4.1 */
struct bytes peer_encode_attach_request(struct writer *out, const struct nas_summary *ue,
					struct area old_area)
{
	static const uint8_t network_capability[] = {0x02, 0xe5, 0xe0};
	static const uint8_t radio_access_capability[] = {0x05, 0x11, 0x33, 0x42, 0x2b, 0x00};

	put_be16(out, 0x0801);
	put_bytes(out, BYTES_OF(network_capability));
	put_u8(out, ue->emergency ? 0x74 : 0x71);
	put_be16(out, 0); /* DRX parameter */
	put_mobile_identity(out, ue);
	put_be24(out, old_area.plmn);
	put_be24(out, old_area.lac << 8 | old_area.rac);
	put_bytes(out, BYTES_OF(radio_access_capability));
	return written(out);
}
