/* What hnbgwd can do with a configuration that it has loaded. */
#pragma once

#include "config/config.h"

typedef bool action_t(const struct config *config, struct failure *failure);

/* Runs the gateway until it is told to stop. A restart does not return, unless it fails. */
action_t run;

/* These are the options --check and --check-restart. */
action_t check, check_restart;
