/* RNA (TS 25.471): as much as it takes to route a message between HNBs, or to refuse it. */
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
	uint64_t sender, receiver; /* cell keys; NO_CELL if there is none, or it is an RNC */
	uint32_t context_id;
	bool names_sender;
};

bool rna_decode(struct bytes bytes, struct rna_message *message);

/* What `sender` is told of a message that cannot be delivered; empty if nothing. */
struct bytes rna_encode_refusal(struct writer *out, struct bytes refused, uint64_t sender);

/* As a source sends it, but without RNSAP. */
struct bytes rna_encode_connect(struct writer *out, uint64_t sender, uint64_t receiver,
				uint32_t context_id);
