/* The Criticality Diagnostics IE, which tells a peer what was wrong with its message. */
#pragma once

#include "codec/pdu.h"

#define DIAGNOSTICS_MAX_IES 256 /* maxNrOfErrors */

struct ie_fault {
	uint16_t id;
	uint8_t criticality;
	bool missing; /* Otherwise the IE was not understood. */
};

/*
 * Writes the IE's value. `about` is the header of the faulty message, or NULL to leave that out.
 * The list of IEs has the form of HNBAP and RUA, so for RANAP the count must be 0.
 */
void diagnostics_put(struct writer *out, const struct pdu_header *about,
		     const struct ie_fault *faults, unsigned count);
