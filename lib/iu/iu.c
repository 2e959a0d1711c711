#include "iu/internal.h"

#include <stdlib.h>

struct iu *iu_create(const struct config *config, const struct iu_host *host, millis_t now)
{
	struct iu *iu = must_calloc(1, sizeof(*iu));

	uint32_t connections = config->limits.connections + config_emergency_reserve(config);

	iu->host = *host;
	iu->now = now - 1; /* so that the first poll has timers to run */
	references_init(&iu->references, connections);
	inbound_init(&iu->inbound, connections);
	directory_init(&iu->directory, config->limits.hnbs);
	subscribers_init(&iu->subscribers, config_worker_share(config, config->limits.ues) *
						   config->lcores.workers_count);
	moved_contexts_init(&iu->moved, iu->subscribers.entries.capacity);
	paging_records_init(&iu->paged);
	iu_reconfigure(iu, config);
	return iu;
}

void iu_reconfigure(struct iu *iu, const struct config *config)
{
	for (unsigned i = 0; i < config->iu.links_count; i++)
		iu->links[i].config = &config->iu.links[i];
	nodes_configure(iu, config);
}

void iu_destroy(struct iu *iu)
{
	if (!iu)
		return;
	for (unsigned i = 0; i < MAX_LINKS; i++) {
		fifo_clear(&iu->links[i].control);
		fifo_clear(&iu->links[i].backlog);
		fifo_clear(&iu->links[i].returned);
	}
	for (unsigned i = 0; i < MAX_WORKERS; i++)
		fifo_clear(&iu->to_workers[i]);
	paging_records_destroy(&iu->paged);
	moved_contexts_destroy(&iu->moved);
	subscribers_destroy(&iu->subscribers);
	inbound_destroy(&iu->inbound);
	references_destroy(&iu->references);
	directory_destroy(&iu->directory);
	free(iu);
}

void iu_poll(struct iu *iu, millis_t now)
{
	if (now == iu->now)
		return;
	iu->now = now;
	for (unsigned i = 0; i < iu->config->iu.links_count; i++)
		asp_run_timer(iu, &iu->links[i]);
	FOR_EACH_NODE(iu, node)
	node_run_timers(iu, node);
	inbound_run_timers(iu);
}

void iu_handle_message(struct iu *iu, unsigned worker, struct message *message,
		       struct bytes payload)
{
	switch (message->type) {
	case MESSAGE_CLAIM_CELL:
		directory_claim(iu, worker, message, payload);
		break;
	case MESSAGE_YIELD_CELL:
	case MESSAGE_CELL_MODE:
		directory_change(iu, worker, message, payload);
		break;
	case MESSAGE_UE_SEEN:
		subscriber_seen(iu, (struct whereabouts){message->handle, worker},
				&message->sighting);
		break;
	case MESSAGE_UE_GONE:
		subscriber_gone(iu, (struct whereabouts){message->handle, worker},
				message->sighting.imsi);
		break;
	case MESSAGE_INFORMATION:
		information_from_hnb(iu, message->cell, payload);
		break;
	case MESSAGE_NEIGHBOURS:
	case MESSAGE_URNTI:
	case MESSAGE_RNA:
		iurh_handle_message(iu, message, payload);
		break;
	case MESSAGE_PREPARE_MOVE:
	case MESSAGE_REQUEST_MOVE:
	case MESSAGE_MOVE_RESULT:
	case MESSAGE_CONTEXT_ENDED:
		moves_handle_message(iu, worker, message, payload);
		break;
	case MESSAGE_SET_BEARER:
	case MESSAGE_CLOSE_BEARER:
	case MESSAGE_ECHO_BEARER:
	case MESSAGE_BEARER_USAGE:
	case MESSAGE_BEARER_ECHOED:
		message_send(&iu->to_workers[message->worker], message, payload);
		break;
	default:
		connections_handle_message(iu, worker, message, payload);
	}
}

void iu_tell_workers(struct iu *iu, const struct message *message, struct bytes payload)
{
	for (unsigned i = 0; i < iu->config->lcores.workers_count; i++)
		message_send(&iu->to_workers[i], message, payload);
}
