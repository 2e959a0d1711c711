/* Sets up the state of directory.h, and hands each message to its procedure. */
#include "directory/directory.h"

#include "directory/claims.h"
#include "directory/iurh.h"
#include "directory/moves.h"
#include "directory/subscribers.h"

#include <stdlib.h>

struct directory *directory_create(const struct config *config)
{
	struct directory *directory = must_calloc(1, sizeof(*directory));
	uint32_t ues =
		config_worker_share(config, config->limits.ues) * config->lcores.workers_count;

	directory->config = config;
	cells_init(&directory->cells, config->limits.hnbs);
	hash_init(&directory->rim_requests, config->limits.hnbs);
	subscribers_init(&directory->subscribers, ues);
	moved_contexts_init(&directory->moved_contexts, ues);
	return directory;
}

static void table_destroy(struct directory_table *table)
{
	pool_destroy(&table->entries);
	hash_destroy(&table->index);
}

void directory_destroy(struct directory *directory)
{
	if (!directory)
		return;
	claims_release_all(directory);
	cells_destroy(&directory->cells);
	hash_destroy(&directory->rim_requests);
	table_destroy(&directory->subscribers);
	table_destroy(&directory->moved_contexts);
	for (unsigned i = 0; i < MAX_WORKERS; i++)
		fifo_clear(&directory->to_workers[i]);
	free(directory);
}

bool directory_locate_hnb(const struct directory *directory, struct bytes identity,
			  struct worker_handle *hnb)
{
	const struct cell_entry *entry = cell_find_by_identity(&directory->cells, identity);

	if (entry)
		*hnb = entry->hnb;
	return entry;
}

/* Passes a message about a bearer on to one of the two workers that it names. */
#define PASS_BEARER(name, receiver)                                                   \
	PASS_TO_WORKER(directory, MESSAGE_BODY(message, name)->bearer.receiver, name, \
		       message->body, message->payload)

void directory_handle_message(struct directory *directory, unsigned worker,
			      const struct message *message)
{
	switch (MESSAGE_TYPE(message, to_directory)) {
	case TO_DIRECTORY_claim_cell:
		claims_decide(directory, worker, MESSAGE_BODY(message, claim_cell),
			      message->payload);
		break;
	case TO_DIRECTORY_release_cell:
		claims_release(directory, worker, MESSAGE_BODY(message, release_cell));
		break;
	case TO_DIRECTORY_cell_mode_changed:
		claims_change_mode(directory, worker, MESSAGE_BODY(message, cell_mode_changed));
		break;
	case TO_DIRECTORY_imsi_location:
		subscriber_located(directory, worker, MESSAGE_BODY(message, imsi_location));
		break;
	case TO_DIRECTORY_ue_gone:
		subscriber_gone(directory, worker, MESSAGE_BODY(message, ue_gone));
		break;
	case TO_DIRECTORY_neighbour_query:
		iurh_describe_neighbours(directory, MESSAGE_BODY(message, neighbour_query));
		break;
	case TO_DIRECTORY_urnti_query:
		iurh_look_up_urnti(directory, MESSAGE_BODY(message, urnti_query));
		break;
	case TO_DIRECTORY_uplink_rna:
		iurh_route_rna(directory, MESSAGE_BODY(message, uplink_rna), message->payload);
		break;
	case TO_DIRECTORY_restored_cell:
		claims_restore(directory, worker, MESSAGE_BODY(message, restored_cell),
			       message->payload);
		break;
	case TO_DIRECTORY_restored_ue:
		subscriber_restore(directory, worker, MESSAGE_BODY(message, restored_ue));
		moves_restore(directory, worker, MESSAGE_BODY(message, restored_ue));
		break;
	case TO_DIRECTORY_move_request:
		moves_pass_request(directory, MESSAGE_BODY(message, move_request));
		break;
	case TO_DIRECTORY_move_result:
		moves_pass_result(directory, MESSAGE_BODY(message, move_result), message->payload);
		break;
	case TO_DIRECTORY_context_ended:
		moves_pass_context_ended(directory, MESSAGE_BODY(message, context_ended));
		break;
	case TO_DIRECTORY_set_bearer:
		PASS_BEARER(set_bearer, slot_worker);
		break;
	case TO_DIRECTORY_close_bearer:
		PASS_BEARER(close_bearer, slot_worker);
		break;
	case TO_DIRECTORY_echo_bearer:
		PASS_BEARER(echo_bearer, slot_worker);
		break;
	case TO_DIRECTORY_bearer_closed:
		PASS_BEARER(bearer_closed, hnb_worker);
		break;
	case TO_DIRECTORY_bearer_echoed:
		PASS_BEARER(bearer_echoed, hnb_worker);
		break;
	}
}
