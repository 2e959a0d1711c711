/* Applies the settings to the nodes, at the start and after a reload. */
#pragma once

#include "iu/internal.h"

void nodes_configure(struct iu *iu, const struct config *config);
