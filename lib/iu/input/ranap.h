/* Connectionless RANAP from a node. Only PAGING and DIRECT INFORMATION TRANSFER go on to HNBs. */
#pragma once

#include "iu/internal.h"

void ranap_receive_from_node(struct iu *iu, struct node *node, struct bytes ranap);
