/*
 * Sends connectionless SCCP, in segments where needed (Q.714 4), and subsystem management (5.3).
 */
#pragma once

#include "iu/internal.h"

void unitdata_send(struct iu *iu, struct node *node, struct bytes ranap);
void unitdata_send_management(struct iu *iu, const struct origin_point *to,
			      const struct scmg_message *management);
void unitdata_test_subsystem(struct iu *iu, struct node *node);

/* Returns an undeliverable message, if its sender has asked for that (Q.714 4.2). */
void unitdata_send_back(struct iu *iu, const struct origin_point *origin,
			const struct sccp_message *sccp, enum sccp_cause cause);
