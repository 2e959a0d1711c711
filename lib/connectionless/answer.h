/*
 * Connectionless RANAP ends at the gateway, whether an HNB or a core node has sent it. This decodes
 * it, has the receiving side act on it, and makes the answer, with the error handling of
 * TS 25.413 10.
 */
#pragma once

#include "codec/ranap.h"

/* What one side does. A function that returns false has found the message faulty. */
struct connectionless_procedures {
	void (*error_indication)(void *context);
	void (*reset)(void *context, enum cn_domain domain);
	void (*reset_resource)(void *context, enum cn_domain domain,
			       const struct ranap_reset_list *list);
	void (*overload)(void *context, const struct pdu *pdu);
	bool (*information)(void *context, const struct pdu *pdu, struct bytes ranap);
	/* Only a core node sends these two, so they may be NULL. */
	void (*reset_acknowledge)(void *context);
	bool (*paging)(void *context, const struct pdu *pdu, struct bytes ranap);
};

struct connectionless_sender {
	const struct connectionless_procedures *procedures;
	void *context;
	/* A core node has a domain, and is told the gateway's identity. For an HNB both are NULL.
	 */
	const enum cn_domain *domain;
	const struct rnc_identity *rnc;
};

/* Returns the answer, which is empty if none is due. */
struct bytes connectionless_answer(struct writer *out, const struct connectionless_sender *sender,
				   struct bytes ranap);
