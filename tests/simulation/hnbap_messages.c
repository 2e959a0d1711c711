#include "messages.h"

enum {
	HYBRID_CELL = STATIONS - 1, /* the others are open, until the lists give them members */
};

#define FIRST_IMSI 0x1001010000000001ULL

imsi_t imsi_of(unsigned subscriber)
{
	return FIRST_IMSI + subscriber;
}

unsigned subscriber_of(imsi_t imsi)
{
	return MIN(imsi - FIRST_IMSI, SUBSCRIBERS);
}

struct hnb_identity identity_of(unsigned number)
{
	return (struct hnb_identity){4, {'h', 'n', 'b', '0' + number}};
}

static struct pdu_builder begin(struct writer *out, unsigned procedure)
{
	return pdu_begin(out, PDU_INITIATING, procedure, CRITICALITY_REJECT);
}

static struct writer *ie(struct pdu_builder *pdu, unsigned id)
{
	return pdu_ie(pdu, id, CRITICALITY_REJECT);
}

/* A GERAN macro cell, and coordinates. */
static void put_location(struct writer *out)
{
	aper_put_bits(out, 6, 4);
	aper_put_bits(out, 0, 2);
	aper_put_extensible(out, 1, 2);
	aper_put_bits(out, 0, 2);
	put_be24(out, PLMN);
	put_be32(out, 0x00010002);
	aper_put_bits(out, 0, 5);
	aper_put_integer(out, 4000000, 0, 8388607);
	aper_put_integer(out, 9000000, 0, 16777215);
	aper_put_bits(out, 0, 1);
	put_be16(out, 30);
}

struct bytes encode_hnb_register(struct writer *out, unsigned identity, unsigned cell)
{
	struct pdu_builder pdu = begin(out, HNBAP_HNB_REGISTER);
	struct hnb_identity name = identity_of(identity);

	aper_put_bits(ie(&pdu, HNBAP_IE_HNB_IDENTITY), 0, 2);
	aper_put_integer(out, name.len, 1, HNB_IDENTITY_MAX);
	put_bytes(out, hnb_identity_bytes(&name));
	put_location(ie(&pdu, HNBAP_IE_LOCATION));
	put_be24(ie(&pdu, HNBAP_IE_PLMN), PLMN);
	aper_put_bits(ie(&pdu, HNBAP_IE_CELL_IDENTITY), cell, 28);
	put_be16(ie(&pdu, HNBAP_IE_LAC), 1 + cell % 2);
	put_u8(ie(&pdu, HNBAP_IE_RAC), 1);
	put_be16(ie(&pdu, HNBAP_IE_SAC), cell);
	if (cell == HYBRID_CELL) {
		aper_put_bits(ie(&pdu, HNBAP_IE_CSG_ID), 7, 27);
		aper_put_extensible(pdu_extension(&pdu, HNBAP_IE_ACCESS_MODE, CRITICALITY_REJECT),
				    ACCESS_HYBRID, ACCESS_UNSTATED);
	}
	hnbap_put_ip_address(pdu_extension(&pdu, HNBAP_IE_IURH_ADDRESS, CRITICALITY_IGNORE),
			     ip_v4(0x0a000100 + cell));
	return pdu_end(&pdu);
}

static struct bytes encode_registration(struct writer *out, struct bytes identity,
					enum registration_cause cause)
{
	enum {
		RELEASE_8 = 5,
		NOT_CSG_CAPABLE = 1
	};
	struct pdu_builder pdu = begin(out, HNBAP_UE_REGISTER);

	put_bytes(ie(&pdu, HNBAP_IE_UE_IDENTITY), identity);
	aper_put_extensible(ie(&pdu, HNBAP_IE_REGISTRATION_CAUSE), cause, 2);
	aper_put_bits(ie(&pdu, HNBAP_IE_UE_CAPABILITIES), 0, 2);
	aper_put_extensible(out, RELEASE_8, 6);
	aper_put_extensible(out, NOT_CSG_CAPABLE, 2);
	return pdu_end(&pdu);
}

struct bytes encode_ue_register(struct writer *out, unsigned subscriber,
				enum registration_cause cause)
{
	struct ue_identity identity = ue_identity_of_imsi(imsi_of(subscriber));

	return encode_registration(out, ue_identity_bytes(&identity), cause);
}

struct bytes encode_tmsi_register(struct writer *out, unsigned subscriber)
{
	const uint8_t tmsi_and_lai[] = {0x10, 0, 0, 0, subscriber, 0, 0x00, 0xf1, 0x10, 0, 1};

	return encode_registration(out, BYTES_OF(tmsi_and_lai), REGISTRATION_EMERGENCY);
}

static void put_transport_info(struct writer *out, struct ip_address address, enum cn_domain domain)
{
	aper_put_bits(out, 0, 2);
	ranap_put_transport_address(out, address, ADDRESS_BARE_SIZE);
	aper_put_extensible(out, domain == DOMAIN_CS, 2);
	if (domain == DOMAIN_CS)
		aper_put_bits(out, 3, 1 + 2); /* a Binding ID of four octets */
	put_be32(out, 0x40000000);
}

struct bytes encode_tnl_update(struct writer *out, const struct station *target,
			       uint32_t context_id, enum cn_domain domain)
{
	struct pdu_builder pdu = begin(out, HNBAP_TNL_UPDATE);

	put_be24(ie(&pdu, HNBAP_IE_CONTEXT_ID), context_id);
	aper_put_integer(ie(&pdu, HNBAP_IE_RAB_LIST), 1, 1, RANAP_MAX_RABS);
	aper_put_bits(out, choose(RABS), 2 + 8);
	put_transport_info(out, ip_v4(0x0a000001), domain);
	put_transport_info(out, media_address_of(target), domain);
	aper_put_bits(out, domain, 1);
	aper_put_extensible(ie(&pdu, HNBAP_IE_UPDATE_CAUSE), 0, 1);
	return pdu_end(&pdu);
}

struct bytes encode_relocation_complete(struct writer *out, uint32_t context_id)
{
	struct pdu_builder pdu = begin(out, HNBAP_RELOCATION_COMPLETE);

	put_be24(ie(&pdu, HNBAP_IE_CONTEXT_ID), context_id);
	return pdu_end(&pdu);
}

struct bytes encode_neighbour_request(struct writer *out, unsigned cell)
{
	struct pdu_builder pdu = begin(out, HNBAP_CONFIGURATION_TRANSFER);

	aper_put_integer(ie(&pdu, HNBAP_IE_NEIGHBOUR_REQUESTS), 1, 1, HNBAP_MAX_NEIGHBOURS);
	aper_put_bits(out, 0, 2);
	hnbap_put_cell_key(out, cell_key_of(PLMN, cell));
	return pdu_end(&pdu);
}
