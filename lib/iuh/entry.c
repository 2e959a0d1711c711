/* Sets up the state of shard.h, and hands each message to its procedure. */
#include "iuh/shard.h"

#include "base/counters.h"
#include "iuh/areas.h"
#include "iuh/bearer.h"
#include "iuh/credentials.h"
#include "iuh/input/association.h"
#include "iuh/input/sccp.h"
#include "iuh/input/timers.h"
#include "iuh/lifecycle/attempts.h"
#include "iuh/lifecycle/contexts.h"
#include "iuh/lifecycle/dismissal.h"
#include "iuh/lifecycle/release.h"
#include "iuh/moves/source.h"
#include "iuh/moves/target.h"
#include "iuh/output/hnb.h"
#include "iuh/policy/sweep.h"
#include "iuh/procedures/broadcast.h"
#include "iuh/procedures/hnb_registration.h"
#include "iuh/procedures/paging.h"
#include "iuh/procedures/radius_answers.h"
#include "iuh/relay/hand_in.h"

enum {
	TIMERS_PER_POLL = 64,
	SPARE_ASSOCIATIONS = 1024, /* for HNBs that are being replaced or told of overload */
};

uint32_t shard_capacity(const struct config *config)
{
	unsigned each = 1 + (config->mobility.iurh == IURH_BY_GATEWAY);

	return each * config_worker_share(config, config->limits.hnbs) + SPARE_ASSOCIATIONS;
}

struct shard *shard_create(const struct config *config, const struct access_lists *lists,
			   const struct transport *transport, unsigned index, millis_t now)
{
	struct shard *shard = lazy_map(sizeof(*shard));
	uint32_t ues = config_worker_share(config, config->limits.ues);

	shard->config = config;
	shard->lists = lists;
	shard->transport = transport;
	shard->index = index;
	shard->now = now;
	shard->random = random_seed();
	context_ids_init(&shard->context_ids, index, config->lcores.workers_count);
	pool_init_dense(&shard->hnbs, sizeof(struct hnb), shard_capacity(config));
	pool_init_dense(&shard->ues, sizeof(struct ue), ues);
	pool_init_dense(&shard->connections, sizeof(struct connection),
			config_worker_share(config, config->limits.connections) +
				config_emergency_reserve(config));
	hash_init(&shard->hnbs_by_address, 2 * shard->hnbs.capacity);
	hash_init(&shard->adopted_connections, shard->connections.capacity / 4);
	hash_init(&shard->ues_by_context, 2 * ues);
	hash_init(&shard->ues_by_identity, howmany(ues, 2)); /* Only a registration searches it. */
	TAILQ_INIT(&shard->ues_by_use);
	areas_init(&shard->areas, shard->hnbs.capacity);
	bearers_init(shard);
	credentials_init(shard);
	timer_wheel_init(&shard->hnb_timers, now);
	timer_wheel_init(&shard->connection_timers, now);
	return shard;
}

void shard_destroy(struct shard *shard)
{
	if (!shard)
		return;
	for (uint32_t i = 0; i < shard->connections.touched; i++)
		if (pool_at(&shard->connections, i))
			connection_free(shard, pool_at(&shard->connections, i),
					"the gateway has stopped");
	for (uint32_t i = 0; i < shard->hnbs.touched; i++)
		if (pool_at(&shard->hnbs, i))
			hnb_free(shard, pool_at(&shard->hnbs, i));
	bearers_destroy(shard);
	credentials_destroy(shard);
	context_ids_destroy(&shard->context_ids);
	areas_destroy(&shard->areas);
	hash_destroy(&shard->hnbs_by_address);
	hash_destroy(&shard->adopted_connections);
	hash_destroy(&shard->ues_by_context);
	hash_destroy(&shard->ues_by_identity);
	pool_destroy(&shard->hnbs);
	pool_destroy(&shard->ues);
	pool_destroy(&shard->connections);
	fifo_clear(&shard->to_iu);
	fifo_clear(&shard->to_directory);
	fifo_clear(&shard->to_broadcast);
	fifo_clear(&shard->attempts.queue);
	fifo_clear(&shard->pages);
	fifo_clear(&shard->broadcasts);
	fifo_clear(&shard->expiries);
	fifo_clear(&shard->barred_to_review);
	lazy_unmap(shard, sizeof(*shard));
}

void shard_reconfigure(struct shard *shard, const struct config *config,
		       const struct access_lists *lists)
{
	shard->config = config;
	shard->lists = lists;
	shard->review_next = 0;
	shard->review_left = shard->hnbs.touched;
}

unsigned shard_poll(struct shard *shard)
{
	millis_t now = shard->now;
	struct timer *timer;
	unsigned work = 0;

	for (; work < TIMERS_PER_POLL && (timer = timer_next_due(&shard->hnb_timers, now)); work++)
		hnb_timer_expired(shard, CONTAINER_OF(timer, struct hnb, timer));
	for (;
	     work < 2 * TIMERS_PER_POLL && (timer = timer_next_due(&shard->connection_timers, now));
	     work++)
		connection_timer_expired(shard, CONTAINER_OF(timer, struct connection, timer));
	work += attempts_run(shard);
	return work + connections_sweep(shard) + paging_run(shard) + broadcast_run(shard) +
	       ues_age(shard) + sweep_run(shard);
}

void shard_handle_core_message(struct shard *shard, const struct message *message)
{
	struct bytes payload = message->payload;

	switch (MESSAGE_TYPE(message, to_worker)) {
	case TO_WORKER_downlink_sccp:
		connection_receive_sccp(shard, MESSAGE_BODY(message, downlink_sccp), payload);
		break;
	case TO_WORKER_connection_routed:
		connection_on_routed(shard, MESSAGE_BODY(message, connection_routed), payload);
		break;
	case TO_WORKER_connection_refused:
		connection_on_refused(shard, MESSAGE_BODY(message, connection_refused));
		break;
	case TO_WORKER_reset_connection:
		connection_on_reset(shard, MESSAGE_BODY(message, reset_connection));
		break;
	case TO_WORKER_reset_node:
		connections_on_node_reset(shard, MESSAGE_BODY(message, reset_node));
		break;
	case TO_WORKER_fence:
		connection_on_fence(shard, MESSAGE_BODY(message, fence));
		break;
	case TO_WORKER_hand_in:
		hand_in_begin(shard, MESSAGE_BODY(message, hand_in), payload);
		break;
	case TO_WORKER_page_hnb:
		paging_page_hnb(shard, MESSAGE_BODY(message, page_hnb), payload);
		break;
	case TO_WORKER_page_area:
		paging_page_area(shard, MESSAGE_BODY(message, page_area), payload);
		break;
	case TO_WORKER_page_connected:
		paging_page_connected(shard, MESSAGE_BODY(message, page_connected), payload);
		break;
	case TO_WORKER_claim_result:
		registration_conclude(shard, MESSAGE_BODY(message, claim_result));
		hnb_resume(shard, MESSAGE_BODY(message, claim_result)->hnb);
		break;
	case TO_WORKER_hnb_replaced:
		registration_replaced(shard, MESSAGE_BODY(message, hnb_replaced)->hnb);
		break;
	case TO_WORKER_ue_elsewhere:
		ue_seen_elsewhere(shard, MESSAGE_BODY(message, ue_elsewhere)->ue);
		break;
	case TO_WORKER_hnbap_for_hnb:
		hnb_deliver_hnbap(shard, MESSAGE_BODY(message, hnbap_for_hnb)->hnb, payload);
		break;
	case TO_WORKER_rna_for_hnb:
		hnb_deliver_rna(shard, MESSAGE_BODY(message, rna_for_hnb)->hnb, payload);
		break;
	case TO_WORKER_ranap_for_hnb:
		hnb_deliver_ranap(shard, MESSAGE_BODY(message, ranap_for_hnb)->hnb, payload);
		break;
	case TO_WORKER_ranap_for_area:
		area_deliver(shard, MESSAGE_BODY(message, ranap_for_area)->area, payload);
		break;
	case TO_WORKER_move_request:
		move_at_source(shard, MESSAGE_BODY(message, move_request));
		break;
	case TO_WORKER_move_result:
		move_at_target(shard, MESSAGE_BODY(message, move_result), payload);
		hnb_resume(shard, MESSAGE_BODY(message, move_result)->move.target_hnb);
		break;
	case TO_WORKER_context_ended:
		context_id_set_lent(&shard->context_ids,
				    MESSAGE_BODY(message, context_ended)->context_id, false);
		break;
	case TO_WORKER_set_bearer:
		bearer_pass_plan(shard, MESSAGE_BODY(message, set_bearer), payload);
		break;
	case TO_WORKER_close_bearer:
		bearer_pass_close(shard, MESSAGE_BODY(message, close_bearer));
		break;
	case TO_WORKER_echo_bearer:
		bearer_pass_echo(shard, MESSAGE_BODY(message, echo_bearer));
		break;
	case TO_WORKER_bearer_closed:
		bearer_on_closed(shard, MESSAGE_BODY(message, bearer_closed));
		break;
	case TO_WORKER_bearer_echoed:
		move_on_echo(shard, MESSAGE_BODY(message, bearer_echoed));
		break;
	}
}

void shard_handle_user_plane_message(struct shard *shard, const struct message *message)
{
	switch (MESSAGE_TYPE(message, from_user_plane)) {
	case FROM_USER_PLANE_bearer_closed:
		bearer_on_closed(shard, MESSAGE_BODY(message, bearer_closed));
		break;
	case FROM_USER_PLANE_bearer_echoed:
		move_on_echo(shard, MESSAGE_BODY(message, bearer_echoed));
		break;
	}
}

void shard_handle_broadcast_message(struct shard *shard, const struct message *message)
{
	switch (MESSAGE_TYPE(message, from_broadcast)) {
	case FROM_BROADCAST_broadcast_order:
		message_keep(&shard->broadcasts, message);
		break;
	}
}

void shard_handle_radius_message(struct shard *shard, const struct message *message)
{
	switch (MESSAGE_TYPE(message, from_radius)) {
	case FROM_RADIUS_tunnel_answer:
		radius_on_tunnel(shard, MESSAGE_BODY(message, tunnel_answer), message->payload);
		hnb_resume(shard, MESSAGE_BODY(message, tunnel_answer)->hnb);
		break;
	case FROM_RADIUS_tunnel_ended:
		radius_on_tunnel_ended(shard, MESSAGE_BODY(message, tunnel_ended));
		break;
	case FROM_RADIUS_entry_answer:
		radius_on_entry(shard, MESSAGE_BODY(message, entry_answer), message->payload);
		hnb_resume(shard, MESSAGE_BODY(message, entry_answer)->hnb);
		break;
	}
}
