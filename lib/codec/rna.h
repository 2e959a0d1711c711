/* RNA (TS 25.471). The gateway reads only what it needs to route a message, or to refuse it. */
#pragma once

#include "base/identity.h"
#include "codec/pdu.h"

#define PPID_RNA 42

enum rna_procedure {
	RNA_IURH_SETUP = 1,
	RNA_CONNECT,
	RNA_DIRECT_TRANSFER,
	RNA_DISCONNECT,
	RNA_CONNECTIONLESS_TRANSFER,
	RNA_ERROR_INDICATION,
};

struct rna_message {
	struct pdu_header header;
	uint64_t sender, receiver; /* Cell keys, or NO_CELL for an absent IE and for an RNC. */
	uint32_t context_id;
	bool names_sender;
};

bool rna_decode(struct bytes bytes, struct rna_message *message);

/* Encodes the answer to the sender of a message that cannot be delivered. Empty if none is due. */
struct bytes rna_encode_refusal(struct writer *out, struct bytes refused, uint64_t sender);

/* Encodes a CONNECT as a source HNB sends it, but without the RNSAP message. */
struct bytes rna_encode_connect(struct writer *out, uint64_t sender, uint64_t receiver,
				uint32_t context_id);
