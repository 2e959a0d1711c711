/*
 * The records of the core nodes and the links. Their numbers may differ after a restart, so a node
 * is known by its address, and a link by its name. Private to lib/records.
 */
#pragma once

#include "iu/iu.h"
#include "records/format.h"

enum {
	NO_NODE = -1
};

struct former_node {
	int number; /* today's, or NO_NODE */
	bool was_up;
	bool was_draining, was_configured_to_drain;
};

void nodes_record(struct record_set *live, struct iu *iu);
void links_record(struct record_set *live, const struct iu *iu);

/* What has become of the node that had this number in the earlier process. */
struct former_node former_node(const struct record_set *saved, const struct config *config,
			       unsigned number);

/* Takes the nodes that were up to be up still, and goes on with the operator's drains. */
void nodes_resume(struct iu *iu, const struct record_set *saved);
void links_resume(struct iu *iu, const struct record_set *saved);
