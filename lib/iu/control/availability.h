/* Whether each node can be used: reachability (RFC 4666 4.5) and RESET (TS 25.413 8.26). */
#pragma once

#include "iu/internal.h"

void nodes_review(struct iu *iu);

/* The node may have lost its state, so its connections are cleared and it is sent RESET. */
void node_restart(struct iu *iu, struct node *node, const char *reason);

void node_set_prohibited(struct iu *iu, struct node *node, bool prohibited);
void node_reset_received(struct iu *iu, struct node *node);
void node_reset_acknowledged(struct iu *iu, struct node *node);
void node_run_timers(struct iu *iu, struct node *node);
void node_set_available(struct iu *iu, struct node *node, unsigned link, bool available);
void nodes_handle_network_status(struct iu *iu, struct link *link,
				 const struct m3ua_message *message);
