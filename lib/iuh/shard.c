#include "iuh/shard.h"

#include "base/counters.h"
#include "iuh/admission.h"
#include "iuh/areas.h"
#include "iuh/bearer.h"
#include "iuh/mobility.h"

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
	pool_init(&shard->hnbs, sizeof(struct hnb), shard_capacity(config));
	pool_init(&shard->ues, sizeof(struct ue), ues);
	pool_init(&shard->connections, sizeof(struct connection),
		  config_worker_share(config, config->limits.connections) +
			  config_emergency_reserve(config));
	hash_init(&shard->hnbs_by_address, shard->hnbs.capacity);
	hash_init(&shard->adopted_connections, shard->connections.capacity / 4);
	hash_init(&shard->ues_by_context, ues);
	hash_init(&shard->ues_by_identity, ues);
	TAILQ_INIT(&shard->ues_by_use);
	areas_init(&shard->areas, shard->hnbs.capacity);
	bearers_init(shard);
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
			connection_free(shard, pool_at(&shard->connections, i));
	for (uint32_t i = 0; i < shard->hnbs.touched; i++)
		if (pool_at(&shard->hnbs, i))
			hnb_free(shard, pool_at(&shard->hnbs, i));
	bearers_destroy(shard);
	context_ids_destroy(&shard->context_ids);
	areas_destroy(&shard->areas);
	hash_destroy(&shard->hnbs_by_address);
	hash_destroy(&shard->adopted_connections);
	hash_destroy(&shard->ues_by_context);
	hash_destroy(&shard->ues_by_identity);
	pool_destroy(&shard->hnbs);
	pool_destroy(&shard->ues);
	pool_destroy(&shard->connections);
	fifo_clear(&shard->to_core);
	fifo_clear(&shard->to_broadcast);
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
	return work + connections_sweep(shard) + paging_run(shard) + broadcast_run(shard) +
	       ues_age(shard) + admission_run(shard);
}

void shard_handle_message(struct shard *shard, const struct message *message, struct bytes payload)
{
	switch (message->type) {
	case MESSAGE_CLAIM_RESULT:
	case MESSAGE_EVICT:
		registration_handle_message(shard, message, payload);
		break;
	case MESSAGE_FOR_HNB:
		hnb_deliver(shard, message, payload);
		break;
	case MESSAGE_UE_ELSEWHERE:
		ue_seen_elsewhere(shard, message->handle);
		break;
	case MESSAGE_PAGE_HNB:
	case MESSAGE_PAGE_AREA:
		paging_handle_message(shard, message, payload);
		break;
	case MESSAGE_PAGE_CONNECTED:
		paging_page_connected(shard, message, payload);
		break;
	case MESSAGE_FOR_AREA:
		area_deliver(shard, message->page.area, payload);
		break;
	case MESSAGE_BROADCAST:
		message_send(&shard->broadcasts, message, payload);
		break;
	case MESSAGE_HAND_IN:
		hand_in_begin(shard, message, payload);
		break;
	case MESSAGE_PREPARE_MOVE:
	case MESSAGE_REQUEST_MOVE:
		move_at_source(shard, message, payload);
		break;
	case MESSAGE_MOVE_RESULT:
		move_at_target(shard, message, payload);
		break;
	case MESSAGE_CONTEXT_ENDED:
		context_id_set_lent(&shard->context_ids, message->context_id, false);
		break;
	case MESSAGE_FENCE:
		message_send(&shard->to_core, message, NO_BYTES);
		break;
	case MESSAGE_SET_BEARER:
	case MESSAGE_CLOSE_BEARER:
	case MESSAGE_ECHO_BEARER:
	case MESSAGE_BEARER_USAGE:
	case MESSAGE_BEARER_ECHOED:
		bearer_handle_message(shard, message, payload);
		break;
	case MESSAGE_RESET_NODE:
		shard->node_epochs[message->node]++;
		shard->sweep_left = shard->connections.touched;
		break;
	default:
		connection_handle_message(shard, message, payload);
	}
}
