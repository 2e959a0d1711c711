/*
 * Fills in the peers' messages with the model's values and random choices. Some carry an extension
 * that names their call, by which the receiving model checks where they have arrived.
 */
#pragma once

#include "world.h"

#include "sim/peer/messages.h"

/* A DIRECT TRANSFER whose NAS-PDU says where it belongs. */
struct probe {
	uint32_t call, sequence, station;
};

/* A RAB ASSIGNMENT REQUEST on an orderly call says this of itself. */
struct rab_order {
	uint16_t call;
	uint8_t rab;
	uint8_t request; /* 0 for a release */
};

imsi_t imsi_of(unsigned subscriber);
/* SUBSCRIBERS for any other IMSI. */
unsigned subscriber_of(imsi_t imsi);
struct hnb_identity identity_of(unsigned number);

/* hnbap_messages.c. An HNB's areas and access mode follow from its cell. */
struct bytes encode_hnb_register(struct writer *out, unsigned identity, unsigned cell);
struct bytes encode_ue_register(struct writer *out, unsigned subscriber,
				enum registration_cause cause);
/* For an emergency. The TMSI is the subscriber's number. */
struct bytes encode_tmsi_register(struct writer *out, unsigned subscriber);
struct bytes encode_tnl_update(struct writer *out, const struct station *target,
			       uint32_t context_id, enum cn_domain domain);

/* ranap_messages.c */
struct bytes encode_initial(struct writer *out, const struct call *call);
struct bytes encode_probe(struct writer *out, struct probe probe);
struct bytes encode_paging(struct writer *out, enum cn_domain domain, unsigned subscriber);
struct bytes encode_rab_request(struct writer *out, const struct call *call);
struct bytes encode_rab_response(struct writer *out, const struct station *station,
				 const struct call *call);
struct bytes encode_rab_order(struct writer *out, struct rab_order order);
struct bytes encode_rab_outcome(struct writer *out, const struct station *station,
				const struct call *call, unsigned rab, enum rab_outcome outcome);
struct bytes encode_forward_command(struct writer *out, const struct call *call);
/* A RIM request to a GSM cell, or its answer. */
struct bytes encode_information(struct writer *out, bool is_request);
struct bytes encode_relocation_request(struct writer *out, const struct call *call, unsigned cell);
struct bytes encode_relocation_acknowledge(struct writer *out, const struct station *station,
					   const struct call *call);

bool decode_rab_order(struct bytes ranap, struct rab_order *order);
bool decode_probe(struct bytes ranap, struct probe *probe);
/* Of an INITIAL UE MESSAGE or a RELOCATION REQUEST; else NULL. */
struct call *call_opened_by(struct bytes ranap);
