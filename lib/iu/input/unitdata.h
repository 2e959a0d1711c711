/*
 * Connectionless SCCP from the core, with reassembly, returns and subsystem management (Q.714 4
 * and 5.3).
 */
#pragma once

#include "iu/internal.h"

void unitdata_receive(struct iu *iu, const struct origin_point *origin,
		      const struct sccp_message *sccp);
