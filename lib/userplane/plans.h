/* Opens, changes and closes relays as the workers say. */
#pragma once

#include "userplane/internal.h"

/* What the packets have shown of an HNB behind NAT is kept, where it still holds. */
void plan_follow(struct user_plane *plane, const struct bearer_name *bearer,
		 const struct bearer_plan *plan);

/* Answers with a struct bearer_closed. */
void plan_close(struct user_plane *plane, const struct bearer_name *bearer, struct fifo *answers);
