#include "iuh/shard.h"

#include "iuh/bearer.h"
#include "iuh/paging.h"

enum {
	TIMERS_PER_POLL = 64,
	SPARE_ASSOCIATIONS = 1024, /* for HNBs that are being replaced or told of overload */
};

uint32_t shard_capacity(const struct config *config)
{
	return config_worker_share(config, config->limits.hnbs) + SPARE_ASSOCIATIONS;
}

struct shard *shard_create(const struct config *config, const struct transport *transport,
			   unsigned index, millis_t now)
{
	struct shard *shard = lazy_map(sizeof(*shard));
	uint32_t ues = config_worker_share(config, config->limits.ues);

	shard->config = config;
	shard->transport = transport;
	shard->index = index;
	shard->now = now;
	shard->random = random_seed();
	shard->last_context_id = index;
	pool_init(&shard->hnbs, sizeof(struct hnb), shard_capacity(config));
	pool_init(&shard->ues, sizeof(struct ue), ues);
	pool_init(&shard->connections, sizeof(struct connection),
		  config_worker_share(config, config->limits.connections));
	hash_init(&shard->ues_by_context, ues);
	hash_init(&shard->ues_by_identity, ues);
	TAILQ_INIT(&shard->ues_by_use);
	paging_init(&shard->paging, shard->hnbs.capacity);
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
	paging_destroy(&shard->paging);
	hash_destroy(&shard->ues_by_context);
	hash_destroy(&shard->ues_by_identity);
	pool_destroy(&shard->hnbs);
	pool_destroy(&shard->ues);
	pool_destroy(&shard->connections);
	fifo_clear(&shard->to_core);
	lazy_unmap(shard, sizeof(*shard));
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
	return work + connections_sweep(shard) + paging_run(shard) + ues_age(shard);
}

void shard_handle_message(struct shard *shard, const struct message *message, struct bytes payload)
{
	switch (message->type) {
	case MESSAGE_CLAIM_RESULT:
	case MESSAGE_EVICT:
		registration_handle_message(shard, message);
		break;
	case MESSAGE_PAGING:
		paging_add(shard, message->area, payload);
		break;
	case MESSAGE_BEARER_USAGE:
		bearer_account(shard, message, payload);
		break;
	case MESSAGE_RESET_NODE:
		shard->node_epochs[message->node]++;
		shard->sweep_left = shard->connections.touched;
		break;
	default:
		connection_handle_message(shard, message, payload);
	}
}
