/*
 * Applies the settings to the links, at the start and after a reload. A link that the settings no
 * longer have is marked as removed, and link_drain.h takes it down. A link whose association or
 * routing key has changed counts as removed and added. Call nodes_configure() after each function.
 */
#pragma once

#include "iu/internal.h"

void links_configure(struct iu *iu);

/* Frees the place of a removed link that is down. An added link may have waited for that. */
void link_forget(struct iu *iu, struct link *link);
