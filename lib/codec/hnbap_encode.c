#include "codec/hnbap.h"

static void put_cause(struct pdu_builder *pdu, enum cause cause)
{
	cause_put(pdu_ie(pdu, IE_CAUSE, CRITICALITY_IGNORE), cause, HNBAP_RADIO_CAUSES);
}

static void put_context_id(struct pdu_builder *pdu, uint32_t context_id)
{
	put_be24(pdu_ie(pdu, HNBAP_IE_CONTEXT_ID, CRITICALITY_REJECT), context_id);
}

static void put_ue_identity(struct pdu_builder *pdu, const struct ue_identity *identity)
{
	put_bytes(pdu_ie(pdu, HNBAP_IE_UE_IDENTITY, CRITICALITY_REJECT),
		  ue_identity_bytes(identity));
}

static void put_backoff(struct pdu_builder *pdu, enum cause cause, unsigned backoff)
{
	if (cause == HNBAP_OVERLOAD)
		put_be16(pdu_ie(pdu, HNBAP_IE_BACKOFF_TIMER, CRITICALITY_REJECT),
			 MIN(backoff, HNBAP_MAX_BACKOFF));
}

struct bytes hnbap_encode_hnb_accept(struct writer *out, const struct hnb_acceptance *acceptance)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_SUCCESSFUL, HNBAP_HNB_REGISTER, CRITICALITY_REJECT);

	put_be16(pdu_ie(&pdu, HNBAP_IE_RNC_ID, CRITICALITY_REJECT), acceptance->rnc_id);
	if (acceptance->mux_port)
		aper_put_integer(pdu_extension(&pdu, HNBAP_IE_MUX_PORT, CRITICALITY_IGNORE),
				 acceptance->mux_port, 1024, 65535);
	if (acceptance->iurh_address.family)
		hnbap_put_ip_address(pdu_extension(&pdu, HNBAP_IE_IURH_ADDRESS, CRITICALITY_IGNORE),
				     acceptance->iurh_address);
	if (acceptance->prefix.bits)
		hnbap_put_srnti_prefix(
			pdu_extension(&pdu, HNBAP_IE_SRNTI_PREFIX, CRITICALITY_IGNORE),
			acceptance->prefix);
	return pdu_end(&pdu);
}

struct bytes hnbap_encode_hnb_reject(struct writer *out, enum cause cause, unsigned backoff,
				     const struct verdict *verdict)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_UNSUCCESSFUL, HNBAP_HNB_REGISTER, CRITICALITY_REJECT);

	put_cause(&pdu, cause);
	verdict_put_diagnostics(&pdu, verdict);
	put_backoff(&pdu, cause, backoff);
	return pdu_end(&pdu);
}

struct bytes hnbap_encode_hnb_deregister(struct writer *out, enum cause cause, unsigned backoff)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_INITIATING, HNBAP_HNB_DEREGISTER, CRITICALITY_IGNORE);

	put_cause(&pdu, cause);
	put_backoff(&pdu, cause, backoff);
	return pdu_end(&pdu);
}

struct bytes hnbap_encode_ue_accept(struct writer *out, const struct ue_identity *identity,
				    uint32_t context_id, enum membership membership)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_SUCCESSFUL, HNBAP_UE_REGISTER, CRITICALITY_REJECT);

	put_ue_identity(&pdu, identity);
	put_context_id(&pdu, context_id);
	if (membership != MEMBERSHIP_UNSTATED)
		aper_put_extensible(
			pdu_extension(&pdu, HNBAP_IE_CSG_MEMBERSHIP_STATUS, CRITICALITY_REJECT),
			membership == MEMBERSHIP_NON_MEMBER, 2);
	return pdu_end(&pdu);
}

struct bytes hnbap_encode_ue_reject(struct writer *out, const struct ue_identity *identity,
				    enum cause cause, const struct verdict *verdict)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_UNSUCCESSFUL, HNBAP_UE_REGISTER, CRITICALITY_REJECT);

	put_ue_identity(&pdu, identity);
	put_cause(&pdu, cause);
	verdict_put_diagnostics(&pdu, verdict);
	return pdu_end(&pdu);
}

struct bytes hnbap_encode_ue_deregister(struct writer *out, uint32_t context_id, enum cause cause)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_INITIATING, HNBAP_UE_DEREGISTER, CRITICALITY_IGNORE);

	put_context_id(&pdu, context_id);
	put_cause(&pdu, cause);
	return pdu_end(&pdu);
}

struct bytes hnbap_encode_membership_update(struct writer *out, uint32_t context_id,
					    enum membership membership)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_INITIATING, HNBAP_CSG_MEMBERSHIP_UPDATE, CRITICALITY_IGNORE);

	put_context_id(&pdu, context_id);
	aper_put_extensible(pdu_ie(&pdu, HNBAP_IE_CSG_MEMBERSHIP_STATUS, CRITICALITY_REJECT),
			    membership == MEMBERSHIP_NON_MEMBER, 2);
	return pdu_end(&pdu);
}

struct bytes hnbap_encode_tnl_response(struct writer *out, uint32_t context_id)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_SUCCESSFUL, HNBAP_TNL_UPDATE, CRITICALITY_REJECT);

	put_context_id(&pdu, context_id);
	return pdu_end(&pdu);
}

struct bytes hnbap_encode_tnl_failure(struct writer *out, uint32_t context_id, enum cause cause,
				      const struct verdict *verdict)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_UNSUCCESSFUL, HNBAP_TNL_UPDATE, CRITICALITY_REJECT);

	put_context_id(&pdu, context_id);
	put_cause(&pdu, cause);
	verdict_put_diagnostics(&pdu, verdict);
	return pdu_end(&pdu);
}
