/* HNBAP (TS 25.469): the messages that the gateway receives and sends. */
#pragma once

#include "codec/hnbap_ie.h"
#include "codec/hnbap_mobility.h"
#include "codec/syntax.h"

#define PPID_HNBAP 20

enum hnbap_procedure {
	HNBAP_HNB_REGISTER = 1,
	HNBAP_HNB_DEREGISTER = 2,
	HNBAP_UE_REGISTER = 3,
	HNBAP_UE_DEREGISTER = 4,
	HNBAP_ERROR_INDICATION = 5,
	HNBAP_CSG_MEMBERSHIP_UPDATE = 7,
	HNBAP_TNL_UPDATE = 9,
	HNBAP_CONFIGURATION_TRANSFER = 10,
	HNBAP_RELOCATION_COMPLETE = 11,
	HNBAP_URNTI_QUERY = 14,
};

enum hnbap_ie {
	HNBAP_IE_HNB_IDENTITY = 3,
	HNBAP_IE_CONTEXT_ID = 4,
	HNBAP_IE_UE_IDENTITY = 5,
	HNBAP_IE_LAC = 6,
	HNBAP_IE_RAC = 7,
	HNBAP_IE_LOCATION = 8,
	HNBAP_IE_PLMN = 9,
	HNBAP_IE_SAC = 10,
	HNBAP_IE_CELL_IDENTITY = 11,
	HNBAP_IE_REGISTRATION_CAUSE = 12,
	HNBAP_IE_UE_CAPABILITIES = 13,
	HNBAP_IE_RNC_ID = 14,
	HNBAP_IE_CSG_ID = 15,
	HNBAP_IE_BACKOFF_TIMER = 16,
	HNBAP_IE_INTERNET_INFORMATION = 17,
	HNBAP_IE_ACCESS_MODE = 18,
	HNBAP_IE_MUX_PORT = 19,
	HNBAP_IE_BROADCAST_SAC = 20,
	HNBAP_IE_CSG_MEMBERSHIP_STATUS = 21,
	HNBAP_IE_RAB_LIST = 22,
	HNBAP_IE_UPDATE_CAUSE = 26,
	HNBAP_IE_NEIGHBOUR_LIST = 27,
	HNBAP_IE_NEIGHBOUR_REQUESTS = 28,
	HNBAP_IE_IURH_ADDRESS = 29,
	HNBAP_IE_PSC = 30,
	HNBAP_IE_TUNNEL_INFORMATION = 41,
	HNBAP_IE_CELL_FACH_MOBILITY = 42,
	HNBAP_IE_SRNTI_PREFIX = 43,
	HNBAP_IE_HNB_CAPACITY = 46,
	HNBAP_IE_NEIGHBOUR_CELLS = 47,
	HNBAP_IE_URNTI = 49,
	HNBAP_IE_GATEWAY_RESPONSE = 51,
	HNBAP_IE_URA_LIST = 52,
};

enum registration_cause {
	REGISTRATION_EMERGENCY,
	REGISTRATION_NORMAL,
	REGISTRATION_RELOCATION,
};

#define HNBAP_MAX_BACKOFF 3600

/* The content of an HNB REGISTER REQUEST (9.1.3), apart from the HNB Identity. */
struct cell {
	struct area area;
	uint32_t id; /* 28 bits */
	uint32_t csg_id;
	uint16_t sac;
	uint16_t broadcast_sac;
	uint16_t psc;
	uint16_t capacity;
	uint16_t uras[HNBAP_MAX_URAS];
	uint8_t ura_count;
	uint8_t neighbour_count;
	uint8_t access_mode;
	bool has_csg;
	bool has_broadcast_sac;
	bool has_psc;
	bool has_capacity;
	bool cell_fach_mobility;
	struct hnb_location location;
	struct ip_address iurh_address;
	struct ip_endpoint tunnel;
};

static inline uint64_t cell_key(const struct cell *cell)
{
	return cell_key_of(cell->area.plmn, cell->id);
}

/* The content of a UE REGISTER REQUEST (9.1.6). */
struct ue_registration {
	struct ue_identity identity;
	uint8_t cause;	 /* enum registration_cause */
	uint8_t release; /* Access Stratum Release Indicator: 0 is R99, 1 is Rel-4. */
	bool csg_capable;
};

/* Any message from an HNB. Only the fields for the IEs of its procedure are filled in. */
struct hnbap_message {
	struct bytes hnb_identity;
	struct cell cell;
	struct ue_registration ue;
	uint32_t context_id;
	bool has_context_id;
	enum cause cause;
	uint32_t urnti;
	struct cell_list neighbours;
	struct tnl_update update;
};

extern const struct protocol hnbap_protocol;

void hnbap_decode(struct bytes bytes, struct hnbap_message *message, struct verdict *verdict);

/* The content of an HNB REGISTER ACCEPT. An optional IE whose field is all zeros is left out. */
struct hnb_acceptance {
	uint16_t rnc_id, mux_port;
	struct ip_address iurh_address;
	struct srnti_prefix prefix;
};

struct bytes hnbap_encode_hnb_accept(struct writer *out, const struct hnb_acceptance *acceptance);

/* The back-off time, in seconds, goes only with the cause overload. The verdict may be NULL. */
struct bytes hnbap_encode_hnb_reject(struct writer *out, enum cause cause, unsigned backoff,
				     const struct verdict *verdict);
struct bytes hnbap_encode_hnb_deregister(struct writer *out, enum cause cause, unsigned backoff);

struct bytes hnbap_encode_ue_accept(struct writer *out, const struct ue_identity *identity,
				    uint32_t context_id, enum membership membership);
struct bytes hnbap_encode_ue_reject(struct writer *out, const struct ue_identity *identity,
				    enum cause cause, const struct verdict *verdict);
struct bytes hnbap_encode_ue_deregister(struct writer *out, uint32_t context_id, enum cause cause);
struct bytes hnbap_encode_membership_update(struct writer *out, uint32_t context_id,
					    enum membership membership);
struct bytes hnbap_encode_tnl_response(struct writer *out, uint32_t context_id);
struct bytes hnbap_encode_tnl_failure(struct writer *out, uint32_t context_id, enum cause cause,
				      const struct verdict *verdict);
