/* The ASP messages that a directly linked node sends of its own accord (RFC 4666 4.3.4). */
#pragma once

#include "iu/internal.h"

/*
 * A node that is linked directly is an IPSP, and sends ASP messages of its own (RFC 4666 4.3.4).
 * Whether it means them for one direction or for both cannot be told. So traffic stops on its word,
 * and flows again once it has acknowledged the gateway's own ASP Active, which suits either model.
 */
void ipsp_on_withdrawal(struct iu *iu, struct link *link, bool is_down);

/* 4.3.4.1: ASP Up from an active peer makes it inactive. Data waits until it is active again. */
void ipsp_on_up(struct iu *iu, struct link *link);

void ipsp_on_active(struct iu *iu, struct link *link, const struct m3ua_message *message);
