/*
 * Takes the traffic off a link that the operator has drained or removed (RFC 4666 4.3.4.4), without
 * losing a message or changing the order of a connection's messages.
 */
#pragma once

#include "iu/internal.h"

/* Takes the link's next step towards what the operator wants of it, if one is due. */
void link_follow_operator(struct iu *iu, struct link *link);
