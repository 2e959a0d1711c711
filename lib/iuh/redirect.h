/*
 * Network sharing (MOCN, TS 23.251 7.1.4): a UE that names no operator is offered to one after
 * another, until one takes it. The HNB sees one connection throughout.
 */
#pragma once

#include "codec/ranap_initial.h"
#include "iuh/connection.h"

/* Keeps the INITIAL UE MESSAGE, as the HNB sent it, for further attempts. */
void redirect_begin(struct shard *shard, struct connection *connection, struct bytes initial,
		    struct ranap_csg csg);

/* Looks at a downlink DIRECT TRANSFER. True if it has dealt with a Redirection Indication. */
bool redirect_intercept(struct shard *shard, struct connection *connection, struct bytes ranap);

/* The node has refused the CR: tries the next operator, if there is one. */
void redirect_after_refusal(struct shard *shard, struct connection *connection);

/* Gives the UE the mildest of the rejections so far, if there were any. */
void redirect_give_up(struct shard *shard, struct connection *connection);

void redirect_end(struct connection *connection);
