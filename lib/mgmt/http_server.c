#include "mgmt/http_server.h"

#include "base/log.h"
#include "base/tcp.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <unistd.h>

#define TLS_VERSIONS "NORMAL:-VERS-ALL:+VERS-TLS1.3:+VERS-TLS1.2"

enum client_state {
	CLIENT_NEW,  /* it has not yet made a request that was worth holding it for */
	CLIENT_IDLE, /* between two requests */
	CLIENT_HELD,
	CLIENT_CLOSING,
	CLIENT_STATE_COUNT,
};

struct client {
	TAILQ_ENTRY(client) in_state;
	enum client_state state;
	int socket;
};

struct http_server {
	const char *key;
	int listener;
	struct MHD_Daemon *daemon; /* once started, it owns the listener */
	struct http_service service;

	pthread_mutex_t lock;				  /* guards the rest */
	TAILQ_HEAD(, client) clients[CLIENT_STATE_COUNT]; /* in the order of their coming there */
	unsigned counts[CLIENT_STATE_COUNT];
};

struct http_server *http_server_open(const char *key, const struct ip_endpoint *endpoint,
				     struct failure *failure)
{
	int listener = tcp_listen(endpoint);

	if (listener < 0) {
		fail(failure,
		     "%s: cannot listen on %s (%s); choose a free port on one of the kernel's "
		     "addresses",
		     key, ip_endpoint_text(endpoint).chars, strerror(errno));
		return NULL;
	}

	struct http_server *server = must_calloc(1, sizeof(*server));
	server->key = key;
	server->listener = listener;
	pthread_mutex_init(&server->lock, NULL);
	for (enum client_state state = 0; state < CLIENT_STATE_COUNT; state++)
		TAILQ_INIT(&server->clients[state]);
	return server;
}

static void enter(struct http_server *server, struct client *client, enum client_state state)
{
	client->state = state;
	TAILQ_INSERT_TAIL(&server->clients[state], client, in_state);
	server->counts[state]++;
}

static void leave(struct http_server *server, struct client *client)
{
	TAILQ_REMOVE(&server->clients[client->state], client, in_state);
	server->counts[client->state]--;
}

/* New connections have half the places, so they cannot drive out the clients that are in use. */
static void make_room(struct http_server *server)
{
	const unsigned *counts = server->counts;
	bool many_are_new = counts[CLIENT_NEW] >= HTTP_USUAL_CONNECTIONS / 2;
	struct client *client =
		TAILQ_FIRST(&server->clients[many_are_new ? CLIENT_NEW : CLIENT_IDLE]);

	if (!client ||
	    counts[CLIENT_NEW] + counts[CLIENT_IDLE] + counts[CLIENT_HELD] < HTTP_USUAL_CONNECTIONS)
		return;
	shutdown(client->socket, SHUT_RDWR);
	leave(server, client);
	enter(server, client, CLIENT_CLOSING);
}

static struct client *admit(struct http_server *server, struct MHD_Connection *connection)
{
	struct client *client = must_calloc(1, sizeof(*client));

	client->socket =
		MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
	pthread_mutex_lock(&server->lock);
	make_room(server);
	enter(server, client, CLIENT_NEW);
	unsigned closing = server->counts[CLIENT_CLOSING];
	pthread_mutex_unlock(&server->lock);
	/* Closed connections count against the limit until their threads have had time to end. */
	if (closing > HTTP_USUAL_CONNECTIONS / 4)
		usleep(100 * closing);
	return client;
}

/* The library reports a connection's end before it closes the socket. */
static void note_connection(void *context, struct MHD_Connection *connection, void **client,
			    enum MHD_ConnectionNotificationCode event)
{
	struct http_server *server = context;

	if (event == MHD_CONNECTION_NOTIFY_STARTED) {
		*client = admit(server, connection);
		return;
	}
	pthread_mutex_lock(&server->lock);
	leave(server, *client);
	pthread_mutex_unlock(&server->lock);
	free(*client);
}

static void set_held(struct http_server *server, struct MHD_Connection *connection, bool is_held)
{
	struct client *client =
		MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)
			->socket_context;

	pthread_mutex_lock(&server->lock);
	if (is_held ? client->state != CLIENT_CLOSING : client->state == CLIENT_HELD) {
		leave(server, client);
		enter(server, client, is_held ? CLIENT_HELD : CLIENT_IDLE);
	}
	pthread_mutex_unlock(&server->lock);
}

void http_server_hold(struct http_server *server, struct MHD_Connection *connection)
{
	set_held(server, connection, true);
}

static void note_completion(void *context, struct MHD_Connection *connection, void **request,
			    enum MHD_RequestTerminationCode reason)
{
	struct http_server *server = context;

	if (server->service.complete)
		server->service.complete(server->service.context, connection, request, reason);
	set_held(server, connection, false);
}

/* The library would decode %00 too, and so cut the text short. */
static size_t leave_escaped(void *context, struct MHD_Connection *connection, char *text)
{
	return strlen(text);
}

void http_server_start(struct http_server *server, const struct http_service *service)
{
	const struct MHD_OptionItem tls[] = {
		{MHD_OPTION_HTTPS_MEM_CERT, 0, (void *)service->certificate},
		{MHD_OPTION_HTTPS_MEM_KEY, 0, (void *)service->private_key},
		{MHD_OPTION_HTTPS_PRIORITIES, 0, TLS_VERSIONS},
		{MHD_OPTION_END},
	};

	server->service = *service;
	/* clang-format off */
	server->daemon = MHD_start_daemon(
		MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_THREAD_PER_CONNECTION | MHD_USE_ITC |
			(service->certificate ? MHD_USE_TLS : 0),
		0, NULL, NULL, service->answer, service->context,
		MHD_OPTION_LISTEN_SOCKET, server->listener,
		MHD_OPTION_CONNECTION_LIMIT, HTTP_MAX_CONNECTIONS,
		MHD_OPTION_CONNECTION_TIMEOUT, HTTP_IDLE_SECONDS,
		MHD_OPTION_NOTIFY_CONNECTION, note_connection, server,
		MHD_OPTION_NOTIFY_COMPLETED, note_completion, server,
		MHD_OPTION_UNESCAPE_CALLBACK, leave_escaped, NULL,
		MHD_OPTION_ARRAY, service->certificate ? tls : &tls[ARRAY_SIZE(tls) - 1],
		MHD_OPTION_END);
	/* clang-format on */
	if (!server->daemon)
		LOG(ERROR, "%s: the HTTP server did not start", server->key);
}

void http_server_close(struct http_server *server)
{
	if (!server)
		return;
	if (server->daemon)
		MHD_stop_daemon(server->daemon);
	else
		close(server->listener);
	free(server);
}
