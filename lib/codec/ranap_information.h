/*
 * DIRECT INFORMATION TRANSFER (TS 25.413 8.34). Of the RAN Information Management (RIM) PDU in it
 * (TS 48.018 10.6), only what matches an answer to its request is read.
 */
#pragma once

#include "codec/ranap.h"

enum rim_role {
	RIM_OPAQUE,	    /* The message has no RIM PDU that can be read. */
	RIM_REQUEST,	    /* It asks for a single report. */
	RIM_SUBSCRIPTION,   /* It asks for a report now, and another at each change. */
	RIM_STOP,	    /* It ends a subscription, and is answered too. */
	RIM_ANSWER,	    /* It answers any other PDU, or reports an error in it. */
	RIM_CHANGE_REPORT,  /* It reports a change to a subscriber. */
	RIM_END_OF_REPORTS, /* It is the last report to a subscriber. */
};

struct ranap_information {
	enum cn_domain domain;
	enum rim_role role;
	bool wants_answer;
	struct bytes destination, source; /* the values of the two RIM Routing Information IEs */
};

bool ranap_decode_information(const struct pdu *pdu, struct ranap_information *information);

/* Reads the routing area of a destination. Returns false unless the destination is an RNC. */
bool rim_routing_area(struct bytes destination, struct area *area);

/* Copies an HNB's message, with the gateway's RNC-ID in place of the HNB's. */
struct bytes ranap_rewrite_information(struct writer *out, const struct pdu *pdu,
				       const struct rnc_identity *rnc);
