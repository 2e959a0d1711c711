/*
 * The table of IPsec tunnels: which name the security gateways have given each inner address. A
 * tunnel with several addresses has an entry for each. An entry never changes its name, so a handle
 * stands for one pair of address and name. Only the RADIUS service uses the table.
 */
#pragma once

#include "access/date.h"
#include "base/hash.h"
#include "base/timer.h"
#include "codec/radius.h"
#include "radius/host.h"

/* A security gateway. Several may send from one address, as through a RADIUS proxy. */
struct nas {
	struct ip_address source;
	uint32_t identifier,
		address; /* digests of NAS-Identifier and NAS-IP(v6)-Address; 0 if absent */
};

/* What is known of a tunnel, and outlives the process. */
struct tunnel_facts {
	struct ip_prefix prefix;
	struct nas nas;
	struct bytes name, session; /* User-Name and Acct-Session-Id */
	date_t since;
	uint32_t interim_seconds; /* between its updates, or 0 if it has had none */
	bool has_stopped;	  /* and is kept only for security_gateway.stop_grace */
};

struct tunnel {
	struct hash_link by_prefix, by_session;
	struct timer timer;
	struct tunnel_facts facts; /* its name and session lie in one allocation of its own */
	millis_t heard_at;
	uint32_t workers; /* a bit for each that has been told of it */
};

/* Is told of each change to the facts of a tunnel. */
typedef void tunnel_observer_t(void *context, const struct tunnel_facts *facts, bool has_ended);

struct tunnels {
	struct radius_host *host;
	struct pool pool;
	struct hash_table by_prefix, by_session;
	uint32_t prefixes_of_length[8 * IP_V6_SIZE + 1];
	uint64_t changes;  /* how many there have been */
	bool is_following; /* another gateway's table, so that only that one decides what expires */
	tunnel_observer_t *observer;
	void *context;
	struct timer_wheel timers;
};

void tunnels_init(struct tunnels *tunnels, struct radius_host *host);
void tunnels_destroy(struct tunnels *tunnels);

/* The entry for exactly this prefix, or NULL. */
struct tunnel *tunnel_find(const struct tunnels *tunnels, const struct ip_prefix *prefix);

/* The entry with the longest prefix that contains the address, or NULL. */
struct tunnel *tunnel_of_address(const struct tunnels *tunnels, struct ip_address address);

/* The entries with this Acct-Session-Id: the first, or the one after `previous`. */
struct tunnel *tunnel_of_session(const struct tunnels *tunnels, struct bytes session,
				 const struct tunnel *previous);

bool tunnel_has_name(const struct tunnel *tunnel, struct bytes name);

/* Makes these the facts of their prefix. If that had another name, its tunnel ends first. */
void tunnel_put(struct tunnels *tunnels, const struct tunnel_facts *facts);

/* Notes a sign of life that changes no fact. */
void tunnel_refresh(struct tunnels *tunnels, struct tunnel *tunnel);

/* Frees it, and tells the workers that know it. */
void tunnel_end(struct tunnels *tunnels, struct tunnel *tunnel);

/* Ends a bounded number of tunnels whose grace time is over, or whose updates have stopped. */
void tunnels_expire(struct tunnels *tunnels);
