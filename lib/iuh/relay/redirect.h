/*
 * Network sharing (MOCN, TS 23.251 7.1.4). A UE that names no operator is offered to one after
 * another, until one takes it. The HNB sees one connection throughout.
 */
#pragma once

#include "iuh/connection.h"

/* Looks at a downlink DIRECT TRANSFER. True if it has dealt with a Redirection Indication. */
bool redirect_intercept(struct shard *shard, struct connection *connection, struct bytes ranap);

/* The node has refused the CR: tries the next operator, if there is one. */
void redirect_after_refusal(struct shard *shard, struct connection *connection);
