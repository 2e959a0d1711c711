/* A connection that the core opens, until its first message shows which worker is to have it. */
#pragma once

#include "iu/internal.h"

void inbound_init(struct inbounds *inbound, uint32_t capacity);
void inbound_destroy(struct inbounds *inbound);
void inbound_open(struct iu *iu, const struct origin_point *origin,
		  const struct sccp_message *request);

/* Takes SCCP for such a connection. Returns false if a worker has it by now. */
bool inbound_receive(struct iu *iu, struct route *route, struct bytes bytes);

void inbound_run_timers(struct iu *iu);
void inbound_reset_listed(struct iu *iu, const struct node *node,
			  const struct ranap_reset_list *list);

/* Notes that the core had opened a connection of an earlier process. */
void inbound_restore(struct iu *iu, struct route *route, uint32_t core_identifier);
