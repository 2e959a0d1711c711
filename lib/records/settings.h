/* The settings that peers know the gateway by, and that its records therefore depend on. */
#pragma once

#include "state/record_set.h"

void settings_record(struct record_set *live, const struct config *config);

/* The failure completes "The saved records are ...". */
bool settings_match_records(const struct record_set *saved, const struct config *config,
			    struct failure *failure);
