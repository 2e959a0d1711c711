/*
 * DIRECT INFORMATION TRANSFER (TS 25.413 8.34), and as much of the BSSGP RIM PDU in it (TS 48.018
 * 10.6) as ties an answer to its question.
 */
#pragma once

#include "codec/ranap.h"

enum rim_role {
	RIM_OPAQUE,	    /* no RIM PDU that can be read */
	RIM_REQUEST,	    /* for one report */
	RIM_SUBSCRIPTION,   /* for a report now, and another at each change */
	RIM_STOP,	    /* of a subscription; it is answered too */
	RIM_ANSWER,	    /* to any PDU, and an error about it */
	RIM_CHANGE_REPORT,  /* for those who have subscribed */
	RIM_END_OF_REPORTS, /* the same, and the last */
};

struct ranap_information {
	enum cn_domain domain;
	enum rim_role role;
	bool wants_answer;
	struct bytes destination, source; /* the values of the two RIM Routing Information IEs */
};

bool ranap_decode_information(const struct pdu *pdu, struct ranap_information *information);

/* The routing area in a destination that is an RNC. */
bool rim_routing_area(struct bytes destination, struct area *area);

/* A copy of an HNB's message with the gateway's RNC-ID. */
struct bytes ranap_rewrite_information(struct writer *out, const struct pdu *pdu,
				       const struct rnc_identity *rnc);
