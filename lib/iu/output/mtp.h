/*
 * Sends SCCP messages over the links. A connection keeps to one link and one stream, which keeps
 * its messages in order. When that link fails, what it still held goes to the next one first.
 */
#pragma once

#include "iu/internal.h"

/* The link for a new connection: the usable ones take turns. */
uint8_t mtp_choose_link(const struct iu *iu, struct node *node);

/* Sends on `*link` if that can reach the node, and else moves `*link` on to one that can. */
void mtp_send(struct iu *iu, struct node *node, uint8_t *link, uint32_t dpc, unsigned sls,
	      struct bytes sccp);

void mtp_reply(struct iu *iu, const struct origin_point *origin, const struct sccp_message *sccp);

/* Moves what a link that has stopped carrying still holds to the others. */
void mtp_change_over(struct iu *iu, struct link *link);
