/* A link's association and timers, from connecting to winding down. */
#pragma once

#include "iu/internal.h"

void link_stop_carrying(struct iu *iu, struct link *link);
void link_become_active(struct iu *iu, struct link *link);
void link_fall_back(struct iu *iu, struct link *link, enum link_state state, const char *reason);
void asp_run_timer(struct iu *iu, struct link *link);
