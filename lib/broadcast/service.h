/*
 * The gateway's side of Iu-BC (TS 25.419) as a whole. It connects the centres with the workers:
 * requests become orders for the workers, and the workers' reports become answers and notices.
 *
 * Only the broadcast thread uses this. That thread also polls the centres, and moves
 * transactions.to_workers into the workers' rings.
 */
#pragma once

#include "broadcast/centres.h"
#include "broadcast/coverage.h"

struct broadcast_service {
	struct centres centres;
	struct transactions transactions;
	struct coverage coverage;
};

/* Takes over a listening socket. The struct must not move afterwards. */
void broadcast_service_init(struct broadcast_service *service, const struct config *config,
			    int listener);
void broadcast_service_destroy(struct broadcast_service *service);

/* Takes a worker's message, which is one of enum to_broadcast. */
void broadcast_service_handle_message(struct broadcast_service *service,
				      const struct message *message, millis_t now);

/*
 * Answers the requests that are complete or have timed out, and passes on notices. Service areas
 * are reported as lost only while `worker_rings_are_empty`, as a message that is still on its way
 * may say that one is served again.
 */
void broadcast_service_run(struct broadcast_service *service, const struct broadcast_config *config,
			   millis_t now, bool worker_rings_are_empty);
