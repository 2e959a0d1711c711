#include "runtime/broadcast.h"

#include "base/tcp.h"
#include "broadcast/service.h"
#include "net/eal.h"
#include "runtime/internal.h"

#include <errno.h>
#include <rte_cycles.h>

enum {
	BUSY_POLL_MS = 1,
	IDLE_POLL_MS = 20,
};

struct broadcast {
	struct counters counters; /* what has been counted since it was last handed to an lcore */
	struct gateway *gateway;
	pthread_t thread;
	atomic_bool closing;
	struct broadcast_service service;
	struct log_queue log;
};

/* Returns how many messages the worker had sent. */
static unsigned exchange_with_worker(struct broadcast *broadcast, unsigned worker, millis_t now)
{
	struct worker_channels *channels = &broadcast->gateway->channels[worker];
	struct message message;
	unsigned count = 0;

	channel_push(&channels->from_broadcast,
		     &broadcast->service.transactions.to_workers[worker]);
	for (struct fifo *inbox = channel_pull(&channels->to_broadcast);
	     message_receive(inbox, &message); count++)
		broadcast_service_handle_message(&broadcast->service, &message, now);
	return count;
}

/* The rings cannot wake the thread, so it sleeps only briefly while it expects answers. */
static int poll_timeout(const struct broadcast_service *service, unsigned work)
{
	if (work)
		return 0;
	return service->transactions.count ? BUSY_POLL_MS : IDLE_POLL_MS;
}

static void run_round(struct broadcast *broadcast)
{
	struct broadcast_service *service = &broadcast->service;
	const struct config *config = broadcast->gateway->config;
	millis_t now = eal_microseconds(rte_rdtsc()) / 1000;
	unsigned work = 0;

	for (unsigned i = 0; i < config->lcores.workers_count; i++)
		work += exchange_with_worker(broadcast, i, now);
	broadcast_service_run(service, &config->broadcast, now, !work);
	if (centres_poll(&service->centres, &service->transactions, poll_timeout(service, work)))
		centres_accept(&service->centres, &config->broadcast);
	gateway_take_counts(broadcast->gateway, &broadcast->counters);
	log_drain(&broadcast->log);
}

static void *run(void *argument)
{
	struct broadcast *broadcast = argument;

	counters_here = &broadcast->counters;
	log_queue_here = &broadcast->log;
	while (!broadcast->closing)
		run_round(broadcast);
	return NULL;
}

bool broadcast_open(struct broadcast **opened, const struct config *config, struct failure *failure)
{
	const struct ip_endpoint *address = &config->broadcast.listen;
	int listener = address->port ? tcp_listen(address) : -1;

	*opened = NULL;
	if (listener < 0)
		return !address->port || fail(failure,
					      "broadcast.listen: cannot listen on %s (%s); it "
					      "takes a free port on an address of the kernel's",
					      ip_endpoint_text(address).chars, strerror(errno));

	*opened = lazy_map(sizeof(**opened));
	broadcast_service_init(&(*opened)->service, config, listener);
	return true;
}

void broadcast_serve(struct broadcast *broadcast, struct gateway *gateway)
{
	if (!broadcast)
		return;
	broadcast->gateway = gateway;
	if (pthread_create(&broadcast->thread, NULL, run, broadcast) == 0) {
		pthread_setname_np(broadcast->thread, "broadcast");
	} else {
		LOG(ERROR, "there is no cell broadcast, as its thread cannot be started");
		broadcast->gateway = NULL;
	}
}

void broadcast_close(struct broadcast *broadcast)
{
	if (!broadcast)
		return;
	broadcast->closing = true;
	if (broadcast->gateway)
		pthread_join(broadcast->thread, NULL);
	broadcast_service_destroy(&broadcast->service);
	lazy_unmap(broadcast, sizeof(*broadcast));
}
