/* RUA (TS 25.468), which carries RANAP over Iuh. A decoded message points into the bytes. */
#pragma once

#include "base/identity.h"
#include "codec/syntax.h"

#define PPID_RUA 19

/* The most that RUA adds to a RANAP message. */
#define RUA_OVERHEAD 64

enum rua_procedure {
	RUA_CONNECT = 1,
	RUA_DIRECT_TRANSFER,
	RUA_DISCONNECT,
	RUA_CONNECTIONLESS_TRANSFER,
	RUA_ERROR_INDICATION,
};

/* What the routing parameter of the Intra Domain NAS Node Selector was taken from. */
enum rua_routing_basis {
	RUA_BASIS_LOCAL_TMSI,
	RUA_BASIS_TMSI_OF_SAME_PLMN,
	RUA_BASIS_TMSI_OF_OTHER_PLMN,
	RUA_BASIS_IMSI_PAGED,
	RUA_BASIS_IMSI,
	RUA_BASIS_IMEI,
};

struct rua_message {
	struct bytes ranap;
	uint32_t context_id;
	enum cn_domain domain;
	enum cause cause;
	enum membership membership; /* in a CONNECT to an HNB */
	bool has_context_id;
	bool has_domain;
	bool emergency;
	bool has_selector;
	uint8_t routing_basis;
	uint16_t routing_parameter; /* bits 23 to 14 of a TMSI */
};

extern const struct protocol rua_protocol;

void rua_decode(struct bytes bytes, struct rua_message *message, struct verdict *verdict);

/* What lies where the Context-ID usually does. It is good only for prefetching. */
uint32_t rua_guess_context_id(struct bytes bytes);

/* Writes the IEs that the procedure has. A DISCONNECT carries RANAP only if there is some. */
struct bytes rua_encode(struct writer *out, enum rua_procedure procedure,
			const struct rua_message *message);
