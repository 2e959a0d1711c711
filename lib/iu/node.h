/* A core node's state machine, its overload, and finding it by its address or name. */
#pragma once

#include "iu/internal.h"

void node_start_timer(const struct iu *iu, struct node *node);

/* Changes the state and starts its timer. A node that was up loses its connections. */
void node_enter(struct iu *iu, struct node *node, enum node_state state, const char *event);

void node_congested(struct iu *iu, struct node *node, unsigned steps);
void node_overloaded(struct iu *iu, struct node *node, enum overload_scope scope, unsigned steps);

/* Where an MSC and an SGSN share an address, the message's domain tells them apart. */
struct node *node_at(struct iu *iu, uint32_t opc, const struct sccp_address *address,
		     struct bytes ranap);
