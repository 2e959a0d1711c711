/* SCCP references, and the way from each to the worker that has its connection. */
#pragma once

#include "iu/internal.h"

/* Two references that are in use differ in these bits. */
uint32_t references_mask(const struct config *config);

void references_init(struct references *references, const struct config *config);
void references_destroy(struct references *references);
bool references_have_room(const struct iu *iu, bool emergency);
struct route *route_find(const struct iu *iu, uint32_t reference);
struct route *route_create(struct iu *iu, struct node *node, uint32_t point_code, uint8_t link);

/* Like route_create(), for a reference whose slot is known to be free. */
struct route *route_add(struct iu *iu, uint32_t reference, struct node *node, uint32_t point_code,
			uint8_t link);
void route_free(struct iu *iu, struct route *route);
void route_send(struct iu *iu, struct route *route, struct bytes sccp);
struct downlink_name route_name(const struct route *route);

/* Passes SCCP from the core to the worker. Without any SCCP, it resets the connection. */
void route_pass_on(struct iu *iu, const struct route *route, struct bytes sccp);

/* Like route_pass_on(), but keeps the order while the connection moves between workers. */
void route_deliver(struct iu *iu, const struct route *route, struct bytes sccp);

void route_reassign(struct iu *iu, uint32_t reference, unsigned worker);

/* Takes a worker's message about a connection, in the order of the connection's workers. */
void route_handle_uplink(struct iu *iu, const struct uplink_name *name,
			 const struct message *message);

void routes_reset_listed(struct iu *iu, const struct node *node,
			 const struct ranap_reset_list *list);
