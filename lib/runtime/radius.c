#include "runtime/radius.h"

#include "iuh/lifecycle/dismissal.h"
#include "net/eal.h"
#include "runtime/audit.h"

#include <rte_cycles.h>

enum {
	IDLE_POLL_MS =
		4, /* the rings cannot wake the thread, so a worker's question waits this long */
	TIDY_INTERVAL_MS = 20,
};

static millis_t read_clock(void)
{
	return eal_microseconds(rte_rdtsc()) / 1000;
}

static void dismiss(struct shard *shard, struct hnb *hnb, void *argument)
{
	registration_dismiss(shard, hnb, CAUSE_OM_INTERVENTION, 0,
			     "the AAA server has disconnected it");
}

static bool disconnect(void *gateway, struct bytes identity)
{
	return call_with_hnb(gateway, identity, dismiss, NULL);
}

static void audit(void *gateway, const struct aaa_action *action)
{
	struct identity_text identity = hnb_identity_text(action->identity);
	struct text address = ip_text(action->sender);

	audit_write(gateway_config(gateway), &(struct requester){"aaa", "radius", address.chars},
		    (const char *[]){action->name, identity.chars}, action->identity.len ? 2 : 1,
		    action->columns ? json_pack("{sO}", "entry", action->columns) : NULL,
		    action->failure);
}

bool radius_thread_create(struct gateway *gateway, struct failure *failure)
{
	const struct config *config = gateway->started_with;
	int socket = eal_socket(config->ports);

	if (!config_uses_radius(config))
		return true;

	struct radius_thread *radius = gateway->radius = lazy_map(sizeof(*radius));
	radius->gateway = gateway;
	pthread_mutex_init(&radius->lock, NULL);
	radius->service.host = (struct radius_host){config, read_clock(), .disconnect = disconnect,
						    .audit = audit, .context = gateway};
	if (!radius_service_open(&radius->service, failure))
		return false;
	for (unsigned i = 0; i < config->lcores.workers_count; i++) {
		if (!channel_open(&gateway->channels[i].to_radius, socket, failure) ||
		    !channel_open(&gateway->channels[i].from_radius, socket, failure))
			return false;
		gateway->lcores[FIRST_WORKER_LCORE + i]->shard->aaa_entries =
			radius->service.entries.rules;
	}
	return true;
}

/* The first to enter loads the saved tables, so that the gateway's start does not wait for that. */
struct radius_service *radius_thread_enter(struct radius_thread *radius)
{
	pthread_mutex_lock(&radius->lock);
	radius->holders_counters = counters_here;
	counters_here = &radius->counters;
	if (!radius->is_loaded)
		radius_service_load(&radius->service);
	radius->is_loaded = true;
	radius->service.host.now = read_clock();
	return &radius->service;
}

void radius_thread_leave(struct radius_thread *radius)
{
	counters_here = radius->holders_counters;
	pthread_mutex_unlock(&radius->lock);
}

static unsigned take_messages(struct radius_thread *radius, unsigned worker)
{
	struct fifo *inbox = channel_pull(&radius->gateway->channels[worker].to_radius);
	struct message message;
	unsigned count = 0;

	for (; message_receive(inbox, &message); count++)
		radius_service_handle_message(&radius->service, worker, &message);
	return count;
}

/* Both steps wait for lcores, so they are not taken in every round. */
static void tidy_up(struct radius_thread *radius)
{
	struct aaa_entries *entries = &radius->service.entries;

	radius->tidied_at = radius->service.host.now;
	gateway_take_counts(radius->gateway, &radius->counters);
	if (entries->rules && fifo_words(&entries->replaced_rules)) {
		gateway_await_round(radius->gateway);
		aaa_entries_free_replaced_rules(entries);
	}
}

/* A worker is told that a tunnel has ended before the security gateway hears that the address is
 * free. */
static unsigned run_round(struct radius_thread *radius)
{
	struct radius_service *service = radius_thread_enter(radius);
	unsigned workers = service->host.config->lcores.workers_count, work = 0;

	for (unsigned i = 0; i < workers; i++)
		work += take_messages(radius, i);
	radius_service_run(service);
	for (unsigned i = 0; i < workers; i++)
		channel_push(&radius->gateway->channels[i].from_radius,
			     &service->host.to_workers[i]);
	radius_service_answer(service);
	if (service->host.now >= radius->tidied_at + TIDY_INTERVAL_MS)
		tidy_up(radius);
	radius_thread_leave(radius);
	return work;
}

static void *run(void *argument)
{
	struct radius_thread *radius = argument;

	log_queue_here = &radius->log;
	while (!radius->closing) {
		unsigned work = run_round(radius);

		log_drain(&radius->log);
		poll(radius->service.polled, RADIUS_MAX_POLLED, work ? 0 : IDLE_POLL_MS);
	}
	return NULL;
}

void radius_thread_start(struct gateway *gateway)
{
	struct radius_thread *radius = gateway->radius;

	if (!radius)
		return;
	radius->is_running = pthread_create(&radius->thread, NULL, run, radius) == 0;
	if (radius->is_running)
		pthread_setname_np(radius->thread, "radius");
	else
		LOG(ERROR,
		    "no HNB can be checked by RADIUS, as the thread for that cannot be started");
}

void radius_thread_stop(struct gateway *gateway)
{
	struct radius_thread *radius = gateway->radius;

	if (!radius || !radius->is_running)
		return;
	radius->closing = true;
	pthread_join(radius->thread, NULL);
	radius->is_running = false;
}

void radius_thread_destroy(struct gateway *gateway)
{
	if (!gateway->radius)
		return;
	radius_service_close(&gateway->radius->service);
	lazy_unmap(gateway->radius, sizeof(*gateway->radius));
}
