/*
 * Judges an admitted UE again, when more is known of it or the lists have changed (TS 25.467 5.1.2
 * and 5.10a).
 */
#pragma once

#include "iuh/admission.h"

/* De-registers the UE, or keeps it only for its emergency call. True if it is still there. */
bool ue_expel(struct shard *shard, struct ue *ue, enum cause cause, const char *reason);

/* Whether the core has named another IMSI than the HNB had registered. */
bool ue_has_false_imsi(const struct ue *ue);

/* Judges a UE that was admitted for an emergency again, by the IMSI in a new connection's NAS. */
void admission_review_emergency(struct shard *shard, struct ue *ue, imsi_t stated, bool emergency);

/* Applies the lists as they are now. A UE that is no longer a member begins its grace time. */
void admission_review_ue(struct shard *shard, struct ue *ue);

/* The core has named the UE. Returns false if the UE is de-registered for that. */
bool admission_confirm_imsi(struct shard *shard, struct ue *ue, imsi_t imsi);

/* A UE has come over Iurh without registering. It may be de-registered for that. */
void admission_review_arrival(struct shard *shard, struct ue *ue, const struct ue *at_source);

/* Expels a bounded number of the UEs whose grace time is over. Returns the work done. */
unsigned admission_end_grace_times(struct shard *shard);

/* The UE is no member any more, and is de-registered after access.expiry_grace. */
void admission_begin_grace_time(struct shard *shard, struct ue *ue);
