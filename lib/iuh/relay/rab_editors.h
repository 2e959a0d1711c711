/*
 * What each item of a list of RABs does to the RAB's bearer, and how the item is changed
 * (TS 25.413 8.2, 8.6, 8.7 and 8.12).
 */
#pragma once

#include "iuh/relay/rab_ends.h"

rab_editor *rab_editor_for(unsigned list_id, bool request);
