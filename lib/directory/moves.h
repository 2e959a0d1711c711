/* Takes a target's request to the worker that has the UE, and the result back (TS 25.467 5.7.2). */
#pragma once

#include "directory/directory.h"

void moved_contexts_init(struct directory_table *moved, uint32_t capacity);

void moves_pass_request(struct directory *directory, struct move_request *request);
void moves_pass_result(struct directory *directory, const struct move_result *result,
		       struct bytes ue_state);
void moves_pass_context_ended(struct directory *directory, const struct context_ended *ended);
void moves_restore(struct directory *directory, unsigned worker, const struct restored_ue *ue);
