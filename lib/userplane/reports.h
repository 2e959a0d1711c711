/*
 * Reads the loss and jitter that the two ends of a call report in RTCP (RFC 3550 6.4). RTCP takes
 * the slow path anyway, so this costs a voice frame nothing. Private to lib/userplane.
 */
#pragma once

#include "userplane/internal.h"

/* Notes the last reception report in a compound RTCP packet, if it has one. */
void reports_read(struct user_plane *plane, struct relay *relay, enum side from, struct bytes rtcp);

/* Sums up the reports of a call that is closing, counts them, and forgets them. */
struct voice_quality reports_conclude(struct user_plane *plane, struct relay *relay,
				      const struct usage *usage);
