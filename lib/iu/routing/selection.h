/*
 * Which node gets a new connection: TS 23.236 within an operator, and TS 23.251 among operators.
 */
#pragma once

#include "iu/internal.h"

void selection_configure(struct iu *iu);

/*
 * Chooses the node for an HNB's connectionless message. Returns NULL if no node is up, or if the
 * chosen one is overloaded.
 */
struct node *select_node_for_cell(struct iu *iu, enum cn_domain domain, uint64_t cell);

/*
 * Chooses the node for a new connection. If it returns NULL, `overloaded` says whether the cause is
 * RANAP OVERLOAD.
 */
struct node *select_node(struct iu *iu, const struct routing *routing, bool *overloaded);
