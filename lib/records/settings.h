/* The settings that peers know the gateway by, and that its records therefore depend on. */
#pragma once

#include "state/record_set.h"

void settings_record(struct record_set *live, const struct config *config);

/* The failure completes "The saved records are ...". */
bool settings_match_records(const struct record_set *saved, const struct config *config,
			    struct failure *failure);

/* Lets two programs compare a setting. They are numbered from 0. */
struct setting_digest {
	struct text key; /* empty beyond the last */
	struct text digest;
};

struct setting_digest settings_digest(const struct config *config, uint32_t number);
