#include "radius/aaa_client.h"

#include "base/alarm.h"
#include "base/counters.h"
#include "base/log.h"
#include "base/udp.h"

#include <errno.h>
#include <unistd.h>

enum {
	SERVICE_CALL_CHECK = 10 /* RFC 2865 5.6: the answer depends on the name alone */
};

static const struct aaa_config *config_of(const struct aaa_client *client)
{
	return &client->entries->host->config->aaa;
}

static millis_t now_of(const struct aaa_client *client)
{
	return client->entries->host->now;
}

static bool open_server(struct aaa_server *server, const struct ip_endpoint *address)
{
	const struct ip_endpoint any = {.address.family = address->address.family};
	bool good = true;

	server->address = *address;
	TAILQ_INIT(&server->free);
	for (size_t i = 0; i < ARRAY_SIZE(server->requests); i++) {
		server->requests[i].server = server;
		TAILQ_INSERT_TAIL(&server->free, &server->requests[i], link);
	}
	for (unsigned i = 0; i < AAA_SOCKETS_PER_SERVER; i++) {
		server->sockets[i] = good ? udp_open(&any) : -1;
		good = server->sockets[i] >= 0;
	}
	return good;
}

bool aaa_client_open(struct aaa_client *client, struct aaa_entries *entries,
		     const struct radius_secret *secret, struct failure *failure)
{
	client->entries = entries;
	client->secret = secret;
	TAILQ_INIT(&client->open);
	secret_sequence_init(&client->authenticators);
	while (client->server_count < config_of(client)->servers_count) {
		const struct ip_endpoint *address =
			&config_of(client)->servers[client->server_count];

		if (!open_server(&client->servers[client->server_count++], address))
			return fail(failure, "aaa.servers: cannot open a socket for %s (%s)",
				    ip_endpoint_text(address).chars, strerror(errno));
	}
	return true;
}

void aaa_client_close(struct aaa_client *client)
{
	for (unsigned i = 0; i < client->server_count; i++)
		for (unsigned j = 0; j < AAA_SOCKETS_PER_SERVER; j++)
			if (client->servers[i].sockets[j] >= 0)
				close(client->servers[i].sockets[j]);
}

bool aaa_client_has_only_silent_servers(const struct aaa_client *client)
{
	for (unsigned i = 0; i < client->server_count; i++)
		if (!client->servers[i].is_silent)
			return false;
	return true;
}

/* RFC 5080 2.2.1: a repeat is the same packet from the same port. */
static void transmit(struct aaa_client *client, struct aaa_request *request)
{
	const struct aaa_server *server = request->server;
	size_t index = request - server->requests;
	WRITER(out, RADIUS_MAX_SIZE);

	radius_begin(&out, RADIUS_ACCESS_REQUEST, index % AAA_REQUESTS_PER_SOCKET);
	radius_put(&out, RADIUS_USER_NAME, aaa_entry_identity(request->entry));
	radius_put_number(&out, RADIUS_SERVICE_TYPE, SERVICE_CALL_CHECK);
	radius_put(&out, RADIUS_NAS_IDENTIFIER, bytes_of_text(config_of(client)->nas_identifier));
	udp_send(server->sockets[index / AAA_REQUESTS_PER_SOCKET],
		 radius_finish(&out, request->authenticator, bytes_of_text(client->secret->chars)),
		 &(struct udp_ends){server->address});
	request->tries++;
	request->due_at = now_of(client) + config_of(client)->timeout;
	TAILQ_INSERT_TAIL(&client->open, request, link);
}

static void begin_request(struct aaa_client *client, struct aaa_server *server,
			  struct aaa_entry *entry)
{
	struct aaa_request *request = TAILQ_FIRST(&server->free);
	const uint64_t random[] = {secret_next(&client->authenticators),
				   secret_next(&client->authenticators)};

	TAILQ_REMOVE(&server->free, request, link);
	*request =
		(struct aaa_request){.entry = entry, .server = server, .began_at = now_of(client)};
	memcpy(request->authenticator, random, sizeof(random));
	entry->question = QUESTION_SENT;
	server->passed_over_until = now_of(client) + config_of(client)->dead_time;
	COUNT(aaa_requests);
	transmit(client, request);
}

/* Returns the request's entry. */
static struct aaa_entry *end_request(struct aaa_client *client, struct aaa_request *request)
{
	struct aaa_entry *entry = request->entry;

	request->entry = NULL;
	TAILQ_REMOVE(&client->open, request, link);
	TAILQ_INSERT_TAIL(&request->server->free, request, link);
	return entry;
}

/* NULL if none is left. Nothing waits for a silent server that has all its requests open. */
static struct aaa_server *choose_server(struct aaa_client *client, const struct aaa_entry *entry)
{
	struct aaa_server *last_resort = NULL;

	for (unsigned i = 0; i < client->server_count; i++) {
		struct aaa_server *server = &client->servers[i];

		if (entry->tried_servers >> i & 1 ||
		    (server->is_silent && TAILQ_EMPTY(&server->free)))
			continue;
		if (!server->is_silent || now_of(client) >= server->passed_over_until)
			return server;
		if (!last_resort)
			last_resort = server;
	}
	return last_resort;
}

static void send_queued(struct aaa_client *client)
{
	for (struct aaa_entry *entry; (entry = TAILQ_FIRST(&client->entries->queue));) {
		struct aaa_server *server = choose_server(client, entry);

		if (server && TAILQ_EMPTY(&server->free))
			return;
		TAILQ_REMOVE(&client->entries->queue, entry, in_queue);
		if (server)
			begin_request(client, server, entry);
		else
			aaa_entry_conclude(client->entries, entry, NULL);
	}
}

static void fail_over(struct aaa_client *client, struct aaa_request *request)
{
	struct aaa_server *server = request->server;
	struct aaa_entry *entry = end_request(client, request);

	COUNT(aaa_timeouts);
	if (!server->is_silent && server->answered_at <= request->began_at) {
		server->is_silent = true;
		server->passed_over_until = now_of(client) + config_of(client)->dead_time;
		alarm_raise(ALARM_aaa_silent, ip_endpoint_text(&server->address).chars,
			    "the AAA server %s has not answered an Access-Request in %u tries",
			    ip_endpoint_text(&server->address).chars, request->tries);
	}
	entry->tried_servers |= 1U << (server - client->servers);
	entry->question = QUESTION_QUEUED;
	TAILQ_INSERT_HEAD(&client->entries->queue, entry, in_queue);
}

void aaa_client_run(struct aaa_client *client)
{
	for (struct aaa_request *request;
	     (request = TAILQ_FIRST(&client->open)) && request->due_at <= now_of(client);) {
		if (request->tries < config_of(client)->tries) {
			TAILQ_REMOVE(&client->open, request, link);
			transmit(client, request);
		} else {
			fail_over(client, request);
		}
	}
	send_queued(client);
}

static bool is_authentic(const struct aaa_client *client, const struct aaa_request *request,
			 const struct radius_packet *answer)
{
	enum radius_authenticity authenticity =
		radius_verify(answer, request->authenticator, bytes_of_text(client->secret->chars));

	if (authenticity == RADIUS_SIGNED)
		return true;
	COUNT(radius_not_authentic);
	LOG(WARNING, "an answer of the AAA server %s is discarded: %s",
	    ip_endpoint_text(&request->server->address).chars,
	    authenticity == RADIUS_FORGED ? "it was made with another secret"
					  : "it has no Message-Authenticator");
	return false;
}

static void take_answer(struct aaa_client *client, struct aaa_request *request,
			const struct radius_packet *answer)
{
	struct aaa_server *server = request->server;

	if (server->is_silent)
		alarm_clear(ALARM_aaa_silent, ip_endpoint_text(&server->address).chars);
	server->is_silent = false;
	server->answered_at = now_of(client);
	counter_add(answer->code == RADIUS_ACCESS_ACCEPT ? COUNTER_aaa_accepts
							 : COUNTER_aaa_rejects,
		    1);
	aaa_entry_conclude(client->entries, end_request(client, request), answer);
}

static bool is_answer(enum radius_code code)
{
	return code == RADIUS_ACCESS_ACCEPT || code == RADIUS_ACCESS_REJECT ||
	       code == RADIUS_ACCESS_CHALLENGE;
}

void aaa_client_receive(struct aaa_client *client, unsigned server_index, unsigned socket)
{
	struct aaa_server *server = &client->servers[server_index];
	struct aaa_request *requests = &server->requests[(size_t)socket * AAA_REQUESTS_PER_SOCKET];
	struct radius_packet answer;
	struct udp_ends ends;
	WRITER(datagram, RADIUS_MAX_SIZE);

	for (unsigned i = 0;
	     i < AAA_REQUESTS_PER_SOCKET && udp_receive(server->sockets[socket], &datagram, &ends);
	     i++) {
		if (!ip_equal(ends.remote.address, server->address.address) ||
		    ends.remote.port != server->address.port)
			COUNT(radius_strangers);
		else if (!radius_decode(written(&datagram), &answer) || !is_answer(answer.code))
			COUNT(radius_malformed);
		else if (!requests[answer.identifier].entry)
			COUNT(radius_replays);
		else if (is_authentic(client, &requests[answer.identifier], &answer))
			take_answer(client, &requests[answer.identifier], &answer);
	}
}
