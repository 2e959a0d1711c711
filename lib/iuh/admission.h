/* Which HNBs may register, and which UEs may use their cells (TS 25.467 5.1, 5.2 and 5.10a). */
#pragma once

#include "codec/ranap_initial.h"
#include "iuh/ue.h"

struct refusal {
	const char *reason; /* NULL if there is none */
	enum cause cause;
};

/* Also works out hnb->access_mode. */
struct refusal hnb_admission(const struct shard *shard, struct hnb *hnb);

/* For ordinary service. An emergency needs none. */
enum admission ue_admission(const struct shard *shard, const struct hnb *hnb, imsi_t imsi,
			    bool csg_capable);
/* The same for a cell of another shard. */
enum admission ue_admission_by_rule(const struct shard *shard, const struct hnb_rule *rule,
				    enum access_mode mode, bool has_csg, imsi_t imsi,
				    bool csg_capable);
enum membership membership_of(enum admission admission);

/* False, and counted, if the UE may not open an ordinary connection that begins so. */
bool admission_allows_connection(const struct ue *ue, const struct ranap_initial *initial);

/* What the core is to be told of the cell, in the place of what the HNB has said. */
struct ranap_csg admission_csg_for_core(const struct ue *ue, const struct ranap_initial *initial);

/* Before a UE that was admitted for an emergency opens a connection, whose NAS may give an IMSI. */
void admission_review_emergency(struct shard *shard, struct ue *ue, imsi_t claimed, bool emergency);

/* A UE has come over Iurh without registering. It may be de-registered for that. */
void admission_review_arrival(struct shard *shard, struct ue *ue, const struct ue *at_source);

/* Once an emergency call has ended at an HNB that is barred. */
void admission_review_later(struct shard *shard, const struct hnb *hnb);

/* The core has named the UE. Returns false if the UE is de-registered for that. */
bool admission_confirm_imsi(struct shard *shard, struct ue *ue, imsi_t imsi);

/* Holds a registered HNB and its UEs to the lists as they are now. */
void admission_review_hnb(struct shard *shard, struct hnb *hnb);

/* Goes on with the review after a reload, draining and grace times. Returns the work done. */
unsigned admission_run(struct shard *shard);
