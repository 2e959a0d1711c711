/*
 * The parts of RANAP (TS 25.413) that the gateway reads or writes itself. All else is relayed as it
 * came, and a rewritten message keeps every IE that is not named here.
 */
#pragma once

#include "base/identity.h"
#include "codec/pdu.h"

/* The longest message that is relayed; with RUA around it, it still needs no PER fragments. */
#define RANAP_MAX_SIZE 16000

enum ranap_procedure {
	RANAP_RAB_ASSIGNMENT = 0,
	RANAP_IU_RELEASE = 1,
	RANAP_RELOCATION_PREPARATION = 2,
	RANAP_RELOCATION_ALLOCATION = 3,
	RANAP_RELOCATION_CANCEL = 4,
	RANAP_RESET = 9,
	RANAP_IU_RELEASE_REQUEST = 11,
	RANAP_RELOCATION_COMPLETE = 13,
	RANAP_PAGING = 14,
	RANAP_COMMON_ID = 15,
	RANAP_INVOKE_TRACE = 16,
	RANAP_LOCATION_CONTROL = 17,
	RANAP_INITIAL_UE_MESSAGE = 19,
	RANAP_DIRECT_TRANSFER = 20,
	RANAP_OVERLOAD = 21,
	RANAP_ERROR_INDICATION = 22,
	RANAP_SRNS_DATA_FORWARD = 23,
	RANAP_RESET_RESOURCE = 27,
	RANAP_DIRECT_INFORMATION_TRANSFER = 34,
	RANAP_ENHANCED_RELOCATION_COMPLETE = 43,
};

enum ranap_ie {
	RANAP_IE_CN_DOMAIN = 3,
	RANAP_IE_CAUSE = 4,
	RANAP_IE_CRITICALITY_DIAGNOSTICS = 9,
	RANAP_IE_LAI = 15,
	RANAP_IE_NAS_PDU = 16,
	RANAP_IE_NON_SEARCHING = 17,
	RANAP_IE_NUMBER_OF_STEPS = 18,
	RANAP_IE_PAGING_AREA = 21,
	RANAP_IE_PERMANENT_UE_ID = 23,
	RANAP_IE_RAC = 55,
	RANAP_IE_SAI = 58,
	RANAP_IE_SAPI = 59,
	RANAP_IE_TEMPORARY_UE_ID = 64,
	RANAP_IE_CONNECTION_ID_LIST = 77,
	RANAP_IE_CONNECTION_ID_ITEM = 78,
	RANAP_IE_CONNECTION_ID = 79,
	RANAP_IE_GLOBAL_RNC_ID = 86,
	RANAP_IE_GERAN_CLASSMARK = 108,
	RANAP_IE_INFORMATION_TRANSFER_TYPE = 126,
	RANAP_IE_SELECTED_PLMN = 127,
	RANAP_IE_REDIRECTION_COMPLETED = 128,
	RANAP_IE_REDIRECTION_INDICATION = 129,
	RANAP_IE_NAS_SEQUENCE_NUMBER = 130,
	RANAP_IE_REJECT_CAUSE = 131,
	RANAP_IE_REDIRECT_ATTEMPT = 166,
	RANAP_IE_EXTENDED_RNC_ID = 171,
	RANAP_IE_CSG_ID = 203,
	RANAP_IE_CSG_ID_LIST = 229,
	RANAP_IE_ACCESS_MODE = 235,
	RANAP_IE_PRIORITY_CLASS = 245,
	RANAP_IE_CONNECTION_ID_RANGE_END = 282,
};

/* TS 25.413 9.2.1.4 numbers the causes of all groups in one range. */
enum ranap_cause {
	RANAP_CAUSE_UNKNOWN_TARGET = 9,
	RANAP_CAUSE_FAILURE_IN_TARGET = 29,
	RANAP_CAUSE_REQUEST_SUPERSEDED = 39,
	RANAP_CAUSE_TARGET_NOT_ALLOWED = 50,
	RANAP_CAUSE_TRANSPORT_FAILURE = 65,
	RANAP_CAUSE_IU_TRANSPORT_FAILED = 66,
	RANAP_CAUSE_NORMAL_RELEASE = 83,
	RANAP_CAUSE_TRANSFER_SYNTAX = 97,
	RANAP_CAUSE_SEMANTIC_ERROR = 98,
	RANAP_CAUSE_ABSTRACT_SYNTAX_REJECT = 100,
	RANAP_CAUSE_ABSTRACT_SYNTAX_NOTIFY = 101,
	RANAP_CAUSE_NO_RESOURCE = 114,
	RANAP_CAUSE_INVALID_CSG_ID = 269,
};

/* A larger RNC-ID is sent in the Extended RNC-ID IE. */
#define RANAP_RNC_ID_MAX 4095

struct rnc_identity {
	plmn_t plmn;
	uint32_t id;
};

/* Returns the procedure code of an initiating message, and -1 for any other, without decoding. */
static inline int ranap_initiates(struct bytes ranap)
{
	return ranap.len > 3 && ranap.data[0] >> 5 == PDU_INITIATING ? ranap.data[1] : -1;
}

static inline bool ranap_is(struct bytes ranap, enum pdu_type type, enum ranap_procedure procedure)
{
	return ranap.len > 1 && ranap.data[1] == procedure && ranap.data[0] >> 5 == type;
}

/* Returns 0 for a cause that is faulty, or of a group from a later version. */
unsigned ranap_read_cause(struct aper *in);

void ranap_put_cause(struct writer *out, enum ranap_cause cause);
void ranap_put_domain(struct pdu_builder *pdu, enum cn_domain domain, enum criticality criticality);
void ranap_put_imsi(struct writer *out, imsi_t imsi);
void ranap_put_lai(struct writer *out, struct area area);
void ranap_put_rnc_id(struct pdu_builder *pdu, const struct rnc_identity *rnc);
void ranap_put_extended_rnc_id(struct pdu_builder *pdu, const struct rnc_identity *rnc);

bool ranap_read_domain(const struct pdu *pdu, enum cn_domain *domain);
/* These read the Permanent NAS UE Identity, at a reader or from a message, and give 0 for none. */
imsi_t ranap_read_permanent_id(struct aper *in);
imsi_t ranap_read_imsi(const struct pdu *pdu);

struct ranap_paging {
	imsi_t imsi;
	uint32_t tmsi;
	struct area area;

	bool has_tmsi;
	bool has_area;
	bool non_searching; /* The core knows that the UE has no connection. */
};

bool ranap_decode_paging(const struct pdu *pdu, struct ranap_paging *paging);
bool ranap_csg_list_has(struct bytes csg_list, uint32_t csg_id);

struct bytes ranap_encode_release_complete(struct writer *out);

/* Here and below, `rnc` is NULL for a message to an HNB, in which the gateway acts as the core. */
struct bytes ranap_encode_reset(struct writer *out, enum cn_domain domain,
				const struct rnc_identity *rnc);
struct bytes ranap_encode_reset_ack(struct writer *out, enum cn_domain domain,
				    const struct rnc_identity *rnc);

/* `about` is the header of the message at fault, if it could be read. */
struct bytes ranap_encode_error_indication(struct writer *out, enum ranap_cause cause,
					   const struct pdu_header *about, enum cn_domain domain,
					   const struct rnc_identity *rnc);

/* Answers a connectionless procedure that is not comprehended (10.3.4.1). Empty if none is due. */
struct bytes ranap_answer_unknown(struct writer *out, const struct pdu *pdu, enum cn_domain domain,
				  const struct rnc_identity *rnc);

/* Encodes an OVERLOAD for an HNB, which asks for one step of reduction in both domains. */
struct bytes ranap_encode_overload(struct writer *out);
/* The Number of Steps of an OVERLOAD, which is 1 if it has none. */
unsigned ranap_read_overload_steps(const struct pdu *pdu);

/* Which traffic an OVERLOAD is about (9.2.1.109). */
enum overload_scope {
	OVERLOAD_OF_ALL,
	OVERLOAD_OF_DELAY_TOLERANT,
	OVERLOAD_OF_UNKNOWN_CLASS,
};

enum overload_scope ranap_read_overload_scope(const struct pdu *pdu);

#define RANAP_MAX_RESET_ITEMS 250

/* The Iu signalling connections that a RESET RESOURCE names. */
struct ranap_reset_list {
	struct bytes encoded;
	unsigned count;
	struct {
		uint32_t first, last;
	} ranges[RANAP_MAX_RESET_ITEMS];
};

bool ranap_reset_list_has(const struct ranap_reset_list *list, uint32_t connection_id);
bool ranap_decode_reset_resource(const struct pdu *pdu, struct ranap_reset_list *list);
struct bytes ranap_encode_reset_resource_ack(struct writer *out, enum cn_domain domain,
					     const struct ranap_reset_list *list,
					     const struct rnc_identity *rnc);
