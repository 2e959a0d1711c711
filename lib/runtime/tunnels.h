/*
 * How management threads read the security gateways' tunnels, and copy them to or from another
 * gateway. Without the section security_gateway there are none, and these functions do nothing.
 * A visitor holds up the RADIUS thread, so it must not wait, nor call any of these functions.
 */
#pragma once

#include "radius/tunnel_records.h"
#include "runtime/gateway.h"

/*
 * Visits the next few hundred tunnels, from a cursor of 0. Returns false once all have been
 * visited. A tunnel that starts or ends between two steps may or may not be among them.
 */
bool gateway_step_through_tunnels(struct gateway *gateway, uint32_t *cursor,
				  void (*visit)(void *argument, const struct tunnel_facts *facts),
				  void *argument);

/* Gives every tunnel's record. Each is the latest, also in relation to what a watcher is told. */
void gateway_walk_tunnels(struct gateway *gateway, tunnel_record_visitor_t *visit, void *argument);

/* Has each later change reported, on the RADIUS thread, before it is answered. NULL ends that. */
void gateway_watch_tunnels(struct gateway *gateway, tunnel_record_visitor_t *watcher,
			   void *argument);

/*
 * While a gateway follows another's tunnels, none of them expires, and the watcher is told nothing.
 * When it stops following, each tunnel counts as just heard of.
 */
void gateway_follow_tunnels(struct gateway *gateway, bool follows);

/* Applies a record at once, and returns false if it is malformed. The RADIUS thread saves it. */
bool gateway_apply_tunnel(struct gateway *gateway, struct bytes key, struct bytes value);
