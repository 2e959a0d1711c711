/*
 * Changes a link's state, and decides which inactive links are to take traffic (RFC 4666 4.3.4.3).
 */
#pragma once

#include "iu/internal.h"

/* Changes the state, starts its timer and sends its request. `event` is for the log. */
void link_enter(struct iu *iu, struct link *link, enum link_state state, const char *event);

bool link_should_activate(struct iu *iu, const struct link *link);

/* RFC 4666 4.5.1: the peer may report unavailable nodes before it acknowledges. */
void link_activate(struct iu *iu, struct link *link);

/* Activates the candidates that are needed. Traffic queues on them until they are active. */
void asp_call_on_standby(struct iu *iu, link_set_t candidates);
