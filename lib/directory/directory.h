/*
 * What spans the workers: which HNB has which identity and cell, where each IMSI is registered, and
 * which worker has a UE that has moved. It routes what HNBs say to each other over Iurh. It takes
 * messages and gives messages, and only the core-facing lcore may touch it.
 */
#pragma once

#include "base/hash.h"
#include "config/config.h"
#include "messages/to_directory.h"
#include "messages/to_worker.h"

/* An HNB or a UE on some worker. */
struct __attribute__((packed)) worker_handle {
	handle_t handle;
	uint8_t worker;
};

struct cells {
	struct pool entries, areas;
	struct hash_table by_identity, by_cell, by_prefix, by_area;
	uint16_t last_prefix;
};

/* A pool of entries with one index. */
struct directory_table {
	struct pool entries;
	struct hash_table index;
};

struct directory {
	const struct config *config;
	struct fifo to_workers[MAX_WORKERS]; /* the Iu logic writes to these too */
	struct cells cells;
	struct directory_table subscribers;    /* by IMSI */
	struct directory_table moved_contexts; /* by Context-ID */
	struct hash_table rim_requests;
	uint64_t rim_requests_made;

	/* The Iu logic sets these, to hear of each connection that changes its worker. */
	void (*connection_moved)(void *listener, uint32_t reference, unsigned worker);
	void *listener;
};

#define TELL_WORKER(directory, worker, name, payload, ...) \
	MESSAGE_SEND(&(directory)->to_workers[worker], TO_WORKER, name, payload, __VA_ARGS__)

#define PASS_TO_WORKER(directory, worker, name, body, payload) \
	MESSAGE_PASS(&(directory)->to_workers[worker], TO_WORKER, name, body, payload)

struct directory *directory_create(const struct config *config);
void directory_destroy(struct directory *directory);

/* Takes a message of enum to_directory. */
void directory_handle_message(struct directory *directory, unsigned worker,
			      const struct message *message);

/* Returns false if no HNB has registered with this identity. */
bool directory_locate_hnb(const struct directory *directory, struct bytes identity,
			  struct worker_handle *hnb);

static inline unsigned directory_workers(const struct directory *directory)
{
	return directory->config->lcores.workers_count;
}
