/*
 * Which node gets a new connection: TS 23.236 within an operator, and TS 23.251 among operators.
 */
#pragma once

#include "iu/internal.h"

void selection_configure(struct iu *iu);

/* For a connectionless message of an HNB. NULL if no node is up, or the HNB's is overloaded. */
struct node *select_node_for_cell(struct iu *iu, enum cn_domain domain, uint64_t cell);

/* NULL if no node will take it; then `overloaded` says whether one would have but for OVERLOAD. */
struct node *select_node(struct iu *iu, const struct routing *routing, bool *overloaded);
