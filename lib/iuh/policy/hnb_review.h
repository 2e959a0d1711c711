/* Judges a registered HNB again, when the lists have changed or its emergency calls have ended. */
#pragma once

#include "iuh/admission.h"

/*
 * Holds a registered HNB and its UEs to the lists as they are now. If its tunnel or its AAA entry
 * is not known, this asks for that, and the HNB is served as before until the answer comes.
 */
void admission_review_hnb(struct shard *shard, struct hnb *hnb);

unsigned admission_review_barred(struct shard *shard);
