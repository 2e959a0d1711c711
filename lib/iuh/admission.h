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
enum membership membership_of(enum admission admission);

/* False, and counted, if the UE may not open a connection that begins so. */
bool admission_allows_connection(const struct shard *shard, const struct ue *ue,
				 const struct ranap_initial *initial, bool emergency);

/* The core has named the UE. Returns false if the UE is de-registered for that. */
bool admission_confirm_imsi(struct shard *shard, struct ue *ue, imsi_t imsi);

/* Holds a registered HNB and its UEs to the lists as they are now. */
void admission_review_hnb(struct shard *shard, struct hnb *hnb);

/* Goes on with the review after a reload, draining and grace times. Returns the work done. */
unsigned admission_run(struct shard *shard);
