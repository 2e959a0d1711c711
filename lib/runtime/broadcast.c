#include "runtime/broadcast.h"

#include "base/tcp.h"
#include "broadcast/coverage.h"
#include "broadcast/peer.h"
#include "broadcast/transactions.h"
#include "net/eal.h"
#include "runtime/internal.h"

#include <errno.h>
#include <poll.h>
#include <rte_cycles.h>
#include <unistd.h>

enum {
	MAX_PEERS = 16,
	MAX_TRANSACTIONS =
		64, /* beyond these, or with much unread by a peer, requests wait in TCP */
	MAX_OUTPUT = 16 << 20,
	MAX_NOTICES = 32 << 20, /* a RESTART from each of a million HNBs */
	BUSY_POLL_MS = 1,
	IDLE_POLL_MS = 20,
	RECONNECT_MS = 1000,
};

struct broadcast {
	struct counters counters; /* until the core-facing lcore has taken them over */
	struct gateway *gateway;
	pthread_t thread;
	atomic_bool closing;
	int listener;
	struct peer peers[MAX_PEERS];
	uint64_t last_serial;
	millis_t now, connect_at;
	struct transactions transactions;
	struct coverage coverage;
	struct fifo notices;
	struct log_queue log;
};

static void answer(void *context, uint64_t serial, struct bytes sabp)
{
	struct broadcast *broadcast = context;

	for (struct peer *peer = broadcast->peers; peer < broadcast->peers + MAX_PEERS; peer++)
		if (peer->serial == serial)
			fifo_push(&peer->output, sabp, NO_BYTES);
}

static struct peer *add_peer(struct broadcast *broadcast, int socket,
			     const struct ip_endpoint *address)
{
	for (struct peer *peer = broadcast->peers; peer < broadcast->peers + MAX_PEERS; peer++) {
		if (peer->socket < 0) {
			peer_open(peer, socket, ++broadcast->last_serial, address);
			return peer;
		}
	}
	return NULL;
}

static bool is_allowed(const struct broadcast_config *config, struct ip_address address)
{
	for (unsigned i = 0; i < config->peers_count; i++)
		if (ip_prefix_contains(&config->peers[i], address))
			return true;
	return false;
}

static void accept_peer(struct broadcast *broadcast)
{
	struct ip_endpoint address;
	int socket = tcp_accept(broadcast->listener, &address);

	if (socket < 0 || (is_allowed(&broadcast->gateway->config->broadcast, address.address) &&
			   add_peer(broadcast, socket, &address)))
		return;
	COUNT(broadcast_peers_refused);
	LOG(WARNING, "broadcast centre at %s refused: see broadcast.peers",
	    ip_endpoint_text(&address).chars);
	close(socket);
}

static void call_centre(struct broadcast *broadcast)
{
	const struct ip_endpoint *centre = &broadcast->gateway->config->broadcast.centre;
	int socket =
		centre->port && broadcast->now >= broadcast->connect_at ? tcp_connect(centre) : -1;
	struct peer *peer = socket >= 0 ? add_peer(broadcast, socket, centre) : NULL;

	if (broadcast->now >= broadcast->connect_at)
		broadcast->connect_at = broadcast->now + RECONNECT_MS;
	if (peer)
		peer->connecting = true;
	else if (socket >= 0)
		close(socket);
}

/* RESTART and FAILURE go to the centre that connected last. */
static void pass_notices(struct broadcast *broadcast)
{
	struct peer *latest = NULL;
	struct bytes notice;

	for (struct peer *peer = broadcast->peers; peer < broadcast->peers + MAX_PEERS; peer++)
		if (peer->socket >= 0 && !peer->finished &&
		    (!latest || peer->serial > latest->serial))
			latest = peer;
	if (!latest && fifo_words(&broadcast->notices))
		call_centre(broadcast);
	while (latest && !latest->connecting && fifo_size(&latest->output) < MAX_OUTPUT / 2 &&
	       fifo_pop(&broadcast->notices, &notice))
		fifo_push(&latest->output, notice, NO_BYTES);
}

static void queue_notice(struct broadcast *broadcast, struct bytes notice)
{
	if (fifo_size(&broadcast->notices) >= MAX_NOTICES)
		COUNT(sabp_errors);
	else if (notice.len)
		fifo_push(&broadcast->notices, notice, NO_BYTES);
}

/* Only when no worker has more to say. */
static void report_lost_areas(struct broadcast *broadcast)
{
	WRITER(out, 32);

	for (; coverage_next_failure(&broadcast->coverage, broadcast->now, &out).len; out.len = 0)
		queue_notice(broadcast, written(&out));
}

static void handle_message(struct broadcast *broadcast, const struct message *message)
{
	struct transactions *transactions = &broadcast->transactions;
	WRITER(out, 32);

	switch ((enum to_broadcast)message->type) {
	case TO_BROADCAST_hnb_reached:
		transactions_note_reached(transactions, MESSAGE_BODY(message, hnb_reached));
		break;
	case TO_BROADCAST_order_done:
		transactions_note_done(transactions, MESSAGE_BODY(message, order_done));
		break;
	case TO_BROADCAST_area_answer:
		transactions_note_answer(transactions, MESSAGE_BODY(message, area_answer));
		break;
	case TO_BROADCAST_area_notice:
		queue_notice(broadcast, message->payload);
		break;
	case TO_BROADCAST_area_served:
		queue_notice(broadcast,
			     coverage_note_served(&broadcast->coverage,
						  MESSAGE_BODY(message, area_served)->area, &out));
		break;
	case TO_BROADCAST_area_left:
		coverage_note_left(&broadcast->coverage, MESSAGE_BODY(message, area_left),
				   broadcast->now);
		break;
	}
}

static unsigned take_from_worker(struct broadcast *broadcast, struct channel *channel)
{
	struct fifo *inbox = channel_pull(channel);
	struct message message;
	unsigned count = 0;

	for (; message_receive(inbox, &message); count++)
		handle_message(broadcast, &message);
	return count;
}

static bool may_take_request(const struct broadcast *broadcast, const struct peer *peer)
{
	return broadcast->transactions.count < MAX_TRANSACTIONS &&
	       fifo_size(&peer->output) < MAX_OUTPUT;
}

/* A centre that has only stopped sending still gets its answers. */
static void serve_peer(struct broadcast *broadcast, struct peer *peer, short events)
{
	struct bytes pdu;

	peer->connecting &= !events;
	if (events & POLLIN)
		peer_read(peer);
	while (may_take_request(broadcast, peer) && (pdu = peer_take_pdu(peer)).len)
		transactions_receive(&broadcast->transactions, peer->serial, pdu);

	bool has_failed = events & (POLLERR | POLLHUP) || !peer_flush(peer);
	if (has_failed || (peer->finished && !fifo_words(&peer->output) &&
			   !transactions_of(&broadcast->transactions, peer->serial) &&
			   may_take_request(broadcast, peer)))
		peer_close(peer);
}

static void serve_sockets(struct broadcast *broadcast, int timeout)
{
	struct pollfd polled[MAX_PEERS + 1] = {[MAX_PEERS] = {broadcast->listener, POLLIN, 0}};

	for (unsigned i = 0; i < MAX_PEERS; i++) {
		const struct peer *peer = &broadcast->peers[i];

		polled[i].fd = peer->socket;
		polled[i].events =
			(!peer->finished && may_take_request(broadcast, peer) ? POLLIN : 0) |
			(peer->connecting || fifo_words(&peer->output) ? POLLOUT : 0);
	}
	poll(polled, ARRAY_SIZE(polled), timeout);
	for (unsigned i = 0; i < MAX_PEERS; i++)
		if (polled[i].fd >= 0)
			serve_peer(broadcast, &broadcast->peers[i], polled[i].revents);
	if (polled[MAX_PEERS].revents)
		accept_peer(broadcast);
}

static void take_over_counts(struct lcore *lcore, void *counters)
{
	for (enum counter counter = 0; counter < COUNTER_COUNT; counter++)
		counter_add(counter, (int64_t)atomic_exchange(
					     &((struct counters *)counters)->values[counter], 0));
}

/* Counters are per lcore, and this thread is none. */
static void report_counts(struct broadcast *broadcast)
{
	for (enum counter counter = 0; counter < COUNTER_COUNT; counter++)
		if (counter_read(&broadcast->counters, counter))
			lcore_call(broadcast->gateway->lcores[CORE_FACING_LCORE], take_over_counts,
				   &broadcast->counters);
	log_drain(&broadcast->log);
}

static void *run(void *argument)
{
	struct broadcast *broadcast = argument;
	struct transactions *transactions = &broadcast->transactions;

	counters_here = &broadcast->counters;
	log_queue_here = &broadcast->log;
	while (!broadcast->closing) {
		unsigned work = 0;

		broadcast->now = eal_microseconds(rte_rdtsc()) / 1000;
		for (unsigned i = 0; i < transactions->workers; i++) {
			channel_push(&broadcast->gateway->channels[i].from_broadcast,
				     &transactions->to_workers[i]);
			work += take_from_worker(broadcast,
						 &broadcast->gateway->channels[i].to_broadcast);
		}
		transactions_conclude(transactions, broadcast->now,
				      broadcast->gateway->config->broadcast.timeout);
		if (!work)
			report_lost_areas(broadcast);
		pass_notices(broadcast);
		serve_sockets(broadcast, work		       ? 0
					 : transactions->count ? BUSY_POLL_MS
							       : IDLE_POLL_MS);
		report_counts(broadcast);
	}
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

	struct broadcast *broadcast = *opened = lazy_map(sizeof(*broadcast));
	broadcast->listener = listener;
	for (unsigned i = 0; i < MAX_PEERS; i++)
		broadcast->peers[i].socket = -1;
	transactions_init(&broadcast->transactions, config->lcores.workers_count);
	coverage_init(&broadcast->coverage, 2 * config->limits.hnbs);
	broadcast->transactions.answer = answer;
	broadcast->transactions.context = broadcast;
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
	for (unsigned i = 0; i < MAX_PEERS; i++)
		peer_close(&broadcast->peers[i]);
	close(broadcast->listener);
	transactions_destroy(&broadcast->transactions);
	coverage_destroy(&broadcast->coverage);
	fifo_clear(&broadcast->notices);
	lazy_unmap(broadcast, sizeof(*broadcast));
}
