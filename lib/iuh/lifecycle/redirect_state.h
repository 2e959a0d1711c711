/* What a connection remembers while its UE is offered to one operator after another. */
#pragma once

#include "codec/ranap_initial.h"
#include "iuh/connection.h"

enum {
	MAX_REJECT_SIZE = 255
};

struct redirect {
	millis_t deadline;
	uint64_t tried_nodes;
	bool coordinated;
	uint8_t reject_harshness;
	uint8_t reject_len;
	uint8_t reject[MAX_REJECT_SIZE];
	struct fifo indication; /* the DIRECT TRANSFER that had the last one */
	struct ranap_csg csg;
	size_t initial_len;
	uint8_t initial[];
};

/* Keeps the INITIAL UE MESSAGE, as the HNB sent it, for further attempts. */
void redirect_begin(struct shard *shard, struct connection *connection, struct bytes initial,
		    struct ranap_csg csg);

void redirect_end(struct connection *connection);

/* Gives the UE the mildest of the rejections so far, if there were any. */
void redirect_give_up(struct shard *shard, struct connection *connection);
