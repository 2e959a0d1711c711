/* The ways in which a connection begins: from an HNB, from the core, or from another shard. */
#pragma once

#include "iuh/connection.h"

/* A connection for the UE, on its way to a node; NULL if there is no room. */
struct connection *connection_create(struct shard *shard, struct ue *ue,
				     const struct routing *routing, struct bytes ranap);

void connection_establish(struct shard *shard, struct connection *connection, const char *event);

/*
 * Takes on a connection that is established: one that the core has opened, that another shard
 * has given up, or that an earlier process had. Without room, it is released and this returns NULL.
 * `hnb` is the HNB that it is meant for, or 0.
 */
struct connection *connection_adopt(struct shard *shard, const struct connection *model,
				    handle_t hnb, const char *event);
