/* M3UA from a peer. Each message goes to the link, a node or SCCP. */
#pragma once

#include "iu/internal.h"

void asp_receive(struct iu *iu, struct link *link, const struct m3ua_message *message);
