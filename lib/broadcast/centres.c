#include "broadcast/centres.h"

#include "base/counters.h"
#include "base/log.h"
#include "base/tcp.h"

#include <poll.h>
#include <unistd.h>

enum {
	MAX_TRANSACTIONS = 64,
	MAX_OUTPUT = 16 << 20,	/* octets that one centre has not read yet */
	MAX_NOTICES = 32 << 20, /* octets; enough for a RESTART from each of a million HNBs */
	RECONNECT_MS = 1000,
};

void centres_init(struct centres *centres, int listener)
{
	*centres = (struct centres){.listener = listener};
	for (unsigned i = 0; i < MAX_CENTRES; i++)
		centres->peers[i].socket = -1;
}

void centres_destroy(struct centres *centres)
{
	for (unsigned i = 0; i < MAX_CENTRES; i++)
		peer_close(&centres->peers[i]);
	close(centres->listener);
	fifo_clear(&centres->notices);
}

void centres_answer(struct centres *centres, uint64_t serial, struct bytes sabp)
{
	if (!sabp.len) {
		COUNT(messages_too_long);
		return;
	}
	for (struct peer *peer = centres->peers; peer < centres->peers + MAX_CENTRES; peer++)
		if (peer->serial == serial)
			fifo_push(&peer->output, sabp, NO_BYTES);
}

static struct peer *add_peer(struct centres *centres, int socket, const struct ip_endpoint *address)
{
	for (struct peer *peer = centres->peers; peer < centres->peers + MAX_CENTRES; peer++) {
		if (peer->socket < 0) {
			peer_open(peer, socket, ++centres->last_serial, address);
			return peer;
		}
	}
	return NULL;
}

static bool is_allowed(const struct broadcast_config *config, struct ip_address address)
{
	return ip_peer_is_allowed(config->peers, config->peers_count, address);
}

void centres_accept(struct centres *centres, const struct broadcast_config *config)
{
	struct ip_endpoint address;
	int socket = tcp_accept(centres->listener, &address);

	if (socket < 0 ||
	    (is_allowed(config, address.address) && add_peer(centres, socket, &address)))
		return;
	COUNT(broadcast_peers_refused);
	LOG(WARNING, "broadcast centre at %s refused: see broadcast.peers",
	    ip_endpoint_text(&address).chars);
	close(socket);
}

static void connect_to(struct centres *centres, const struct ip_endpoint *centre, millis_t now)
{
	int socket = centre->port && now >= centres->connect_at ? tcp_connect(centre) : -1;
	struct peer *peer = socket >= 0 ? add_peer(centres, socket, centre) : NULL;

	if (now >= centres->connect_at)
		centres->connect_at = now + RECONNECT_MS;
	if (peer)
		peer->connecting = true;
	else if (socket >= 0)
		close(socket);
}

void centres_pass_notices(struct centres *centres, const struct broadcast_config *config,
			  millis_t now)
{
	struct peer *latest = NULL;
	struct bytes notice;

	for (struct peer *peer = centres->peers; peer < centres->peers + MAX_CENTRES; peer++)
		if (peer->socket >= 0 && !peer->finished &&
		    (!latest || peer->serial > latest->serial))
			latest = peer;
	if (!latest && fifo_words(&centres->notices))
		connect_to(centres, &config->centre, now);
	while (latest && !latest->connecting && fifo_size(&latest->output) < MAX_OUTPUT / 2 &&
	       fifo_pop(&centres->notices, &notice))
		fifo_push(&latest->output, notice, NO_BYTES);
}

void centres_queue_notice(struct centres *centres, struct bytes notice)
{
	if (fifo_size(&centres->notices) >= MAX_NOTICES)
		COUNT(sabp_errors);
	else if (notice.len)
		fifo_push(&centres->notices, notice, NO_BYTES);
}

/* While this is false, the centre's requests wait in TCP. */
static bool may_take_request(const struct transactions *transactions, const struct peer *peer)
{
	return transactions->count < MAX_TRANSACTIONS && fifo_size(&peer->output) < MAX_OUTPUT;
}

/* A centre that has shut down only its sending side still gets its answers. */
static void serve_peer(struct transactions *transactions, struct peer *peer, short events)
{
	struct bytes pdu;

	peer->connecting &= !events;
	if (events & POLLIN)
		peer_read(peer);
	while (may_take_request(transactions, peer) && (pdu = peer_take_pdu(peer)).len)
		transactions_receive(transactions, peer->serial, pdu);

	bool has_failed = events & (POLLERR | POLLHUP) || !peer_flush(peer);
	if (has_failed || (peer->finished && !fifo_words(&peer->output) &&
			   !transactions_count_of_peer(transactions, peer->serial) &&
			   may_take_request(transactions, peer)))
		peer_close(peer);
}

bool centres_poll(struct centres *centres, struct transactions *transactions, int timeout_ms)
{
	struct pollfd polled[MAX_CENTRES + 1] = {[MAX_CENTRES] = {centres->listener, POLLIN, 0}};

	for (unsigned i = 0; i < MAX_CENTRES; i++) {
		const struct peer *peer = &centres->peers[i];

		polled[i].fd = peer->socket;
		polled[i].events =
			(!peer->finished && may_take_request(transactions, peer) ? POLLIN : 0) |
			(peer->connecting || fifo_words(&peer->output) ? POLLOUT : 0);
	}
	poll(polled, ARRAY_SIZE(polled), timeout_ms);
	for (unsigned i = 0; i < MAX_CENTRES; i++)
		if (polled[i].fd >= 0)
			serve_peer(transactions, &centres->peers[i], polled[i].revents);
	return polled[MAX_CENTRES].revents;
}
