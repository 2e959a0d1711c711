/* Applies the settings to the nodes, at the start and whenever they or the links change. */
#pragma once

#include "iu/internal.h"

void nodes_configure(struct iu *iu);
