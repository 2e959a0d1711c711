/*
 * One lcore's part of the user plane: the mux port (TS 25.444), RTP and RTCP (TS 25.414 5.1.3), and
 * GTP-U (TS 29.281). What the packets carry, Iu UP included, is never changed.
 */
#pragma once

#include "net/net.h"
#include "userplane/relay.h"

struct user_plane;

/* Of several, number `index` serves the workers whose index leaves that remainder. */
struct user_plane *user_plane_create(const struct config *config, struct relay_table *table,
				     struct net_lcore *net, unsigned index);
void user_plane_destroy(struct user_plane *plane);

static inline unsigned user_plane_count(const struct config *config)
{
	return MAX(config->lcores.user_plane_count, 1);
}

/* Which of them a UDP packet is for. Any lcore may ask. */
unsigned user_plane_for(const struct config *config, const struct relay_table *table,
			const struct rte_mbuf *packet);

/* Takes a message of enum to_user_plane. `answers` is the queue to the worker that sent it. */
void user_plane_handle_message(struct user_plane *plane, const struct message *message,
			       struct fifo *answers);

/* While bearers are being restored, a peer that was told that one is unknown would release it. */
void user_plane_set_restoring(struct user_plane *plane, bool is_restoring);

/* Relays the UDP packets of a burst, and leaves the others in it. */
void user_plane_relay(struct user_plane *plane, struct net_burst *burst, millis_t now);
