#include "iu/internal.h"

#include <stdlib.h>

struct iu *iu_create(const struct config *config, const struct iu_host *host, millis_t now)
{
	struct iu *iu = must_calloc(1, sizeof(*iu));

	iu->config = config;
	iu->host = *host;
	iu->now = now - 1; /* so that the first poll has timers to run */
	for (unsigned i = 0; i < config->iu.links_count; i++)
		iu->links[i].config = &config->iu.links[i];
	nodes_init(iu);
	selection_init(iu);
	references_init(&iu->references, config->limits.connections);
	directory_init(&iu->directory, config->limits.hnbs);
	return iu;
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
	selection_destroy(iu);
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
}

void iu_handle_message(struct iu *iu, unsigned worker, struct message *message,
		       struct bytes payload)
{
	if (message->type == MESSAGE_CLAIM_CELL)
		directory_claim(iu, worker, message, payload);
	else if (message->type == MESSAGE_YIELD_CELL)
		directory_yield(iu, worker, message);
	else
		connections_handle_message(iu, worker, message, payload);
}

void iu_tell_workers(struct iu *iu, const struct message *message, struct bytes payload)
{
	for (unsigned i = 0; i < iu->config->lcores.workers_count; i++)
		message_send(&iu->to_workers[i], message, payload);
}
