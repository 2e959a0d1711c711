/*
 * The core-facing end of SCCP connections: the CR, and the messages between the core and the
 * workers.
 */
#pragma once

#include "iu/internal.h"

void connections_open(struct iu *iu, unsigned worker, const struct open_connection *request,
		      struct bytes ranap);
void connections_take_back(struct iu *iu, const struct message *message);

/* Looks again at returned downlink that was waiting for the result of a move. */
void connections_retry_returned(struct iu *iu);

void connections_receive(struct iu *iu, const struct origin_point *origin, struct bytes bytes);
void connections_restore(struct iu *iu, unsigned worker, const struct restored_route *restored);
