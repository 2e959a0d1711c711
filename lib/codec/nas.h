/*
 * Reads from NAS messages (TS 24.008) what the gateway needs to select a core node, to recognise an
 * emergency, and to learn whether a registration or a call has succeeded. NAS is never changed.
 */
#pragma once

#include "base/identity.h"

enum {
	NAS_CALL_CONTROL = 3,	      /* the protocol discriminator */
	NAS_CM_SERVICE_REJECT = 0x22, /* the message type */
};

enum nas_registration {
	NAS_NO_REGISTRATION,
	NAS_LOCATION_UPDATE,
	NAS_ATTACH,
	NAS_ROUTING_AREA_UPDATE,
};

struct nas_summary {
	imsi_t imsi;	 /* It is 0 if the UE gave none. */
	uint32_t tmsi;	 /* The TMSI or P-TMSI. */
	plmn_t old_plmn; /* Where the TMSI was allocated, or PLMN_NONE if the UE does not say. */
	uint16_t nri;	 /* Bits 23 to 14 of the TMSI, or the value of the NRI Container. */
	bool has_tmsi;
	bool has_nri;
	bool paging_response;
	bool emergency;
	bool low_priority;     /* From Device Properties. RRC calls such a UE delay tolerant. */
	bool ordinary_service; /* It is a CM Service Request, and not for an emergency. */
	bool call;	       /* It is a CM Service Request for a call, ordinary or emergency. */
	enum nas_registration registration;
};

/*
 * Reads a UE's first NAS message. If that is unknown or truncated, the summary has the fields that
 * could be read.
 */
struct nas_summary nas_summarise(struct bytes nas);

/* Fills in only `emergency`, `call` and `ordinary_service`, which is much quicker. */
struct nas_summary nas_summarise_service(struct bytes nas);

enum nas_outcome {
	NAS_UNDECIDED,
	NAS_ACCEPTED,
	NAS_REJECTED,
};

enum nas_call_step {
	NAS_NO_CALL_STEP,
	NAS_CALL_OFFERED,  /* SETUP */
	NAS_CALL_REJECTED, /* CM SERVICE REJECT */
	NAS_CALL_REACHED,  /* ALERTING or CONNECT */
};

/* What a message in either direction says about the set-up of a call. */
enum nas_call_step nas_call_step_of(struct bytes nas);

/* The cause in a message that rejects a registration or a CM service, or 0. */
static inline uint8_t nas_reject_cause(struct bytes nas)
{
	return nas.len > 2 ? nas.data[2] : 0;
}

/* What a downlink message says about a registration. */
enum nas_outcome nas_outcome_of(struct bytes nas);
