/*
 * Sends the Access-Requests for the entries that are queued (RFC 2865), repeats them, and fails
 * over. A server that leaves a request unanswered, and answers nothing else meanwhile, counts as
 * silent. It is then tried last, but for one request in each aaa.dead_time, until it answers again.
 */
#pragma once

#include "radius/aaa_entries.h"

enum {
	/* A socket can have only 256 requests open, as an identifier has one octet. */
	AAA_SOCKETS_PER_SERVER = 4,
	AAA_REQUESTS_PER_SOCKET = 256,
};

struct aaa_request {
	TAILQ_ENTRY(aaa_request) link; /* among its server's free ones, or the client's open ones */
	struct aaa_entry *entry;       /* NULL while it is free */
	struct aaa_server *server;
	uint8_t authenticator[RADIUS_AUTHENTICATOR_SIZE];
	unsigned tries;
	millis_t began_at, due_at;
};

TAILQ_HEAD(aaa_requests, aaa_request);

struct aaa_server {
	struct ip_endpoint address;
	int sockets[AAA_SOCKETS_PER_SERVER];
	struct aaa_request requests[AAA_SOCKETS_PER_SERVER * AAA_REQUESTS_PER_SOCKET];
	struct aaa_requests free; /* the longest unused first */
	bool is_silent;
	millis_t answered_at, passed_over_until;
};

struct aaa_client {
	struct aaa_entries *entries;
	const struct radius_secret *secret;
	struct aaa_server servers[MAX_AAA_SERVERS];
	unsigned server_count;
	struct aaa_requests open; /* in the order in which they are due */
	struct secret_sequence authenticators;
};

/* Whether it succeeds or not, call aaa_client_close() later. */
bool aaa_client_open(struct aaa_client *client, struct aaa_entries *entries,
		     const struct radius_secret *secret, struct failure *failure);
void aaa_client_close(struct aaa_client *client);

/* Reads the answers that have come to one socket of one server. */
void aaa_client_receive(struct aaa_client *client, unsigned server, unsigned socket);

/* Sends what is queued, and repeats or gives up what is due. */
void aaa_client_run(struct aaa_client *client);

bool aaa_client_has_only_silent_servers(const struct aaa_client *client);
