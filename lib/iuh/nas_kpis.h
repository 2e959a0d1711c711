/* Counts an HNB's location updates, attaches and routing area updates, and their outcomes. */
#pragma once

#include "iuh/facts.h"

void facts_note_registration_outcome(struct connection *connection, struct bytes direct_transfer);
