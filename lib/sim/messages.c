#include "sim/internal.h"

/* The UEs are subscribers of the test network 001-01. */
#define IMSI_PREFIX 0x1001010ULL
enum {
	SERIAL_DIGITS = 9
};

imsi_t imsi_of(uint32_t ue)
{
	imsi_t imsi = IMSI_PREFIX << 4 * SERIAL_DIGITS;

	for (unsigned shift = 0; ue; ue /= 10, shift += 4)
		imsi |= (imsi_t)(ue % 10) << shift;
	return imsi;
}

uint32_t ue_of(const struct sim *sim, imsi_t imsi)
{
	uint32_t ue = 0;

	for (int shift = 4 * (SERIAL_DIGITS - 1); shift >= 0; shift -= 4)
		ue = ue * 10 + (imsi >> shift & 15);
	return ue < sim->options.ues && imsi == imsi_of(ue) ? ue : NO_UE;
}

enum cn_domain domain_of(const struct sim *sim, uint32_t ue)
{
	enum cn_domain domain = mix64(ue) & 1;

	if (ue < bearer_count(&sim->options))
		return ue < sim->options.calls ? DOMAIN_CS : DOMAIN_PS;
	return sim->options.gateway->iu.pools[domain].nodes_count ? domain : !domain;
}

/* In a routing area of its own, an HNB is the only right receiver of a page. */
struct area area_of(const struct sim *sim, uint32_t hnb)
{
	uint32_t number = sim->options.one_area ? 0 : hnb;

	return (struct area){sim->options.gateway->gateway.plmn, 1 + number / 256, number % 256,
			     true};
}

struct bytes encode_hnb_register(struct writer *out, const struct sim *sim, uint32_t hnb)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_INITIATING, HNBAP_HNB_REGISTER, CRITICALITY_REJECT);
	struct text identity = text_printf("1000000-%08u@sim.example", hnb);
	struct area area = area_of(sim, hnb);

	aper_put_bits(pdu_ie(&pdu, HNBAP_IE_HNB_IDENTITY, CRITICALITY_REJECT), 0, 2);
	aper_put_integer(out, strlen(identity.chars), 1, HNB_IDENTITY_MAX);
	put_bytes(out, (struct bytes){(uint8_t *)identity.chars, strlen(identity.chars)});
	put_u8(pdu_ie(&pdu, HNBAP_IE_LOCATION, CRITICALITY_REJECT), 0);
	put_be24(pdu_ie(&pdu, HNBAP_IE_PLMN, CRITICALITY_REJECT), area.plmn);
	aper_put_bits(pdu_ie(&pdu, HNBAP_IE_CELL_IDENTITY, CRITICALITY_REJECT), hnb + 1, 28);
	put_be16(pdu_ie(&pdu, HNBAP_IE_LAC, CRITICALITY_REJECT), area.lac);
	put_u8(pdu_ie(&pdu, HNBAP_IE_RAC, CRITICALITY_REJECT), area.rac);
	put_be16(pdu_ie(&pdu, HNBAP_IE_SAC, CRITICALITY_REJECT), sac_of(sim, hnb));
	if (sim->options.rates[SIM_HANDOVERS])
		hnbap_put_ip_address(pdu_extension(&pdu, HNBAP_IE_IURH_ADDRESS, CRITICALITY_IGNORE),
				     hnb_address(sim, hnb));
	return pdu_end(&pdu);
}

struct bytes encode_ue_register(struct writer *out, uint32_t ue, enum registration_cause cause)
{
	enum {
		RELEASE_8 = 5,
		NOT_CSG_CAPABLE = 1
	};
	struct pdu_builder pdu =
		pdu_begin(out, PDU_INITIATING, HNBAP_UE_REGISTER, CRITICALITY_REJECT);
	struct ue_identity identity = ue_identity_of_imsi(imsi_of(ue));

	put_bytes(pdu_ie(&pdu, HNBAP_IE_UE_IDENTITY, CRITICALITY_REJECT),
		  ue_identity_bytes(&identity));
	aper_put_extensible(pdu_ie(&pdu, HNBAP_IE_REGISTRATION_CAUSE, CRITICALITY_IGNORE), cause,
			    2);
	aper_put_bits(pdu_ie(&pdu, HNBAP_IE_UE_CAPABILITIES, CRITICALITY_REJECT), 0, 2);
	aper_put_extensible(out, RELEASE_8, 6);
	aper_put_extensible(out, NOT_CSG_CAPABLE, 2);
	return pdu_end(&pdu);
}

/* TS 24.008 10.5.1.4, for an IMSI of 15 digits. */
static void put_mobile_identity(struct writer *out, imsi_t imsi)
{
	put_be16(out, 8 << 8 | (imsi >> 56 & 15) << 4 | 9);
	imsi_put_tbcd(out, (imsi & ((1ULL << 56) - 1)) | 1ULL << 56);
}

/* A CM Service Request for a call, or an Attach Request. */
static void put_first_nas(struct writer *out, enum cn_domain domain, imsi_t imsi, struct area area,
			  bool emergency)
{
	const uint8_t service_request[] = {0x05, 0x24, emergency ? 0x72 : 0x71, 0x03, 0x57,
					   0x58, 0xa6};
	const uint8_t attach_request[] = {0x08, 0x01, 0x02, 0xe5, 0xe0, emergency ? 0x74 : 0x71,
					  0x00, 0x00};
	static const uint8_t radio_access_capability[] = {0x05, 0x11, 0x33, 0x42, 0x2b, 0x00};

	put_bytes(out, domain == DOMAIN_CS ? BYTES_OF(service_request) : BYTES_OF(attach_request));
	put_mobile_identity(out, imsi);
	if (domain == DOMAIN_CS)
		return;
	put_be24(out, area.plmn);
	put_be24(out, area.lac << 8 | area.rac);
	put_bytes(out, BYTES_OF(radio_access_capability));
}

struct bytes encode_initial_ue(struct writer *out, const struct sim *sim, uint32_t ue)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_INITIATING, RANAP_INITIAL_UE_MESSAGE, CRITICALITY_IGNORE);
	enum cn_domain domain = domain_of(sim, ue);
	struct area area = area_of(sim, hnb_of(sim, ue));
	WRITER(nas, 64);

	put_first_nas(&nas, domain, imsi_of(ue), area, sim->ues[ue].attempt == SIM_EMERGENCIES);
	ranap_put_domain(&pdu, domain, CRITICALITY_IGNORE);
	ranap_put_lai(pdu_ie(&pdu, RANAP_IE_LAI, CRITICALITY_IGNORE), area);
	if (domain == DOMAIN_PS)
		put_u8(pdu_ie(&pdu, RANAP_IE_RAC, CRITICALITY_IGNORE), area.rac);
	ranap_put_lai(pdu_ie(&pdu, RANAP_IE_SAI, CRITICALITY_IGNORE), area);
	put_be16(out, sac_of(sim, hnb_of(sim, ue)));
	aper_put_open(pdu_ie(&pdu, RANAP_IE_NAS_PDU, CRITICALITY_IGNORE), written(&nas));
	/* Like real HNBs, each counts for itself. */
	put_be24(pdu_ie(&pdu, RANAP_IE_CONNECTION_ID, CRITICALITY_IGNORE), ue / sim->options.hnbs);
	ranap_put_rnc_id(&pdu, &(struct rnc_identity){area.plmn, 0});
	return pdu_end(&pdu);
}

struct bytes encode_common_id(struct writer *out, uint32_t ue)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_INITIATING, RANAP_COMMON_ID, CRITICALITY_IGNORE);

	ranap_put_imsi(pdu_ie(&pdu, RANAP_IE_PERMANENT_UE_ID, CRITICALITY_IGNORE), imsi_of(ue));
	return pdu_end(&pdu);
}

struct bytes encode_release_command(struct writer *out)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_INITIATING, RANAP_IU_RELEASE, CRITICALITY_REJECT);

	ranap_put_cause(pdu_ie(&pdu, RANAP_IE_CAUSE, CRITICALITY_IGNORE),
			RANAP_CAUSE_NORMAL_RELEASE);
	return pdu_end(&pdu);
}

struct bytes encode_release_complete(struct writer *out)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_SUCCESSFUL, RANAP_IU_RELEASE, CRITICALITY_REJECT);

	return pdu_end(&pdu);
}

struct bytes encode_paging(struct writer *out, const struct sim *sim, uint32_t ue, uint32_t tmsi)
{
	struct pdu_builder pdu = pdu_begin(out, PDU_INITIATING, RANAP_PAGING, CRITICALITY_IGNORE);
	struct area area = area_of(sim, hnb_of(sim, ue));

	ranap_put_domain(&pdu, domain_of(sim, ue), CRITICALITY_IGNORE);
	ranap_put_imsi(pdu_ie(&pdu, RANAP_IE_PERMANENT_UE_ID, CRITICALITY_IGNORE), imsi_of(ue));
	aper_put_extensible(pdu_ie(&pdu, RANAP_IE_TEMPORARY_UE_ID, CRITICALITY_IGNORE),
			    domain_of(sim, ue), 2);
	put_be32(out, tmsi);
	aper_put_extensible(pdu_ie(&pdu, RANAP_IE_PAGING_AREA, CRITICALITY_IGNORE), 1, 2);
	aper_put_bits(out, 0, 2);
	ranap_put_lai(out, area);
	put_u8(out, area.rac);
	return pdu_end(&pdu);
}
