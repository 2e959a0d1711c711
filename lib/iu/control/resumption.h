/*
 * Going on with the nodes of an earlier process. They are not sent RESET, and keep their
 * connections, provided that a link to them is active again soon.
 */
#pragma once

#include "iu/internal.h"

/* Takes the node to be up. What is sent to it waits for its links. */
void node_resume(struct iu *iu, struct node *node);

/* Stops waiting for each link that is not needed any more, or is too late. */
void resumption_run(struct iu *iu);
