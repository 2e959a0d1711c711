#include "radius/tunnels.h"

#include "base/counters.h"
#include "base/log.h"

#include <stdlib.h>

enum {
	MISSED_UPDATES = 3,
	EXPIRIES_PER_ROUND = 256,
};

void tunnels_init(struct tunnels *tunnels, struct radius_host *host)
{
	uint32_t capacity = host->config->security_gateway.max_tunnels;

	tunnels->host = host;
	pool_init(&tunnels->pool, sizeof(struct tunnel), capacity);
	hash_init(&tunnels->by_prefix, capacity);
	hash_init(&tunnels->by_session, capacity);
	timer_wheel_init(&tunnels->timers, host->now);
}

void tunnels_destroy(struct tunnels *tunnels)
{
	for (uint32_t i = 0; i < tunnels->pool.touched; i++) {
		const struct tunnel *tunnel = pool_at(&tunnels->pool, i);

		if (tunnel)
			free((void *)tunnel->facts.name.data);
	}
	pool_destroy(&tunnels->pool);
	hash_destroy(&tunnels->by_prefix);
	hash_destroy(&tunnels->by_session);
}

static uint64_t key_of(const struct tunnels *tunnels, const struct ip_prefix *prefix)
{
	return ip_key(prefix->address, tunnels->by_prefix.seed);
}

struct tunnel *tunnel_find(const struct tunnels *tunnels, const struct ip_prefix *prefix)
{
	for (struct hash_link *link = hash_find(&tunnels->by_prefix, key_of(tunnels, prefix)); link;
	     link = hash_find_next(link)) {
		struct tunnel *tunnel = CONTAINER_OF(link, struct tunnel, by_prefix);

		if (tunnel->facts.prefix.length == prefix->length &&
		    ip_equal(tunnel->facts.prefix.address, prefix->address))
			return tunnel;
	}
	return NULL;
}

struct tunnel *tunnel_of_address(const struct tunnels *tunnels, struct ip_address address)
{
	struct tunnel *tunnel = NULL;

	for (unsigned length = 8 * ip_size(address.family); length && !tunnel; length--)
		if (tunnels->prefixes_of_length[length])
			tunnel = tunnel_find(
				tunnels, &(struct ip_prefix){ip_masked(address, length), length});
	return tunnel;
}

struct tunnel *tunnel_of_session(const struct tunnels *tunnels, struct bytes session,
				 const struct tunnel *previous)
{
	struct hash_link *link = previous ? hash_find_next(&previous->by_session)
					  : hash_find(&tunnels->by_session,
						      hash_key_of(&tunnels->by_session, session));

	while (link &&
	       !bytes_equal(CONTAINER_OF(link, struct tunnel, by_session)->facts.session, session))
		link = hash_find_next(link);
	return hash_owner(link, offsetof(struct tunnel, by_session));
}

bool tunnel_has_name(const struct tunnel *tunnel, struct bytes name)
{
	return tunnel->facts.name.len == name.len &&
	       strncasecmp((const char *)tunnel->facts.name.data, (const char *)name.data,
			   name.len) == 0;
}

/* Half an interval is added, so that the third update has time to come. */
static uint32_t lifetime_of(const struct tunnels *tunnels, const struct tunnel *tunnel)
{
	const struct security_gateway_config *config = &tunnels->host->config->security_gateway;
	uint32_t interval = config->interim_interval ? config->interim_interval
						     : 1000 * tunnel->facts.interim_seconds;

	return tunnel->facts.has_stopped ? MAX(config->stop_grace, 1)
					 : MISSED_UPDATES * interval + interval / 2;
}

void tunnel_refresh(struct tunnels *tunnels, struct tunnel *tunnel)
{
	uint32_t lifetime = lifetime_of(tunnels, tunnel);

	tunnel->heard_at = tunnels->host->now;
	if (lifetime)
		timer_start(&tunnels->timers, &tunnel->timer, tunnel->heard_at + lifetime);
	else
		timer_stop(&tunnel->timer);
}

static void report(struct tunnels *tunnels, const struct tunnel *tunnel, bool has_ended)
{
	tunnels->changes++;
	if (tunnels->observer)
		tunnels->observer(tunnels->context, &tunnel->facts, has_ended);
}

void tunnel_end(struct tunnels *tunnels, struct tunnel *tunnel)
{
	for (unsigned worker = 0; tunnel->workers >> worker; worker++)
		if (tunnel->workers >> worker & 1)
			RADIUS_TELL_WORKER(tunnels->host, worker, tunnel_ended, NO_BYTES,
					   pool_handle(tunnel));
	report(tunnels, tunnel, true);
	tunnels->prefixes_of_length[tunnel->facts.prefix.length]--;
	hash_remove(&tunnel->by_prefix);
	hash_remove(&tunnel->by_session);
	timer_stop(&tunnel->timer);
	free((void *)tunnel->facts.name.data);
	pool_free(&tunnels->pool, tunnel);
	COUNT_BY(ipsec_tunnels, -1);
}

static struct tunnel *add(struct tunnels *tunnels, const struct ip_prefix *prefix)
{
	struct tunnel *tunnel = pool_alloc(&tunnels->pool);

	if (!tunnel) {
		COUNT(ipsec_tunnels_refused);
		LOG(WARNING,
		    "the tunnel of %s is not kept, as there are security_gateway.max_tunnels "
		    "already",
		    ip_text(prefix->address).chars);
		return NULL;
	}
	hash_insert(&tunnels->by_prefix, &tunnel->by_prefix, key_of(tunnels, prefix));
	tunnels->prefixes_of_length[prefix->length]++;
	COUNT(ipsec_tunnels);
	return tunnel;
}

/* The new facts may point into the old ones. */
static void set_facts(struct tunnels *tunnels, struct tunnel *tunnel,
		      const struct tunnel_facts *facts)
{
	size_t size = facts->name.len + facts->session.len;
	struct writer texts = {.data = must_calloc(1, size), .size = size};

	put_bytes(&texts, facts->name);
	put_bytes(&texts, facts->session);
	free((void *)tunnel->facts.name.data);
	tunnel->facts = *facts;
	tunnel->facts.name.data = texts.data;
	tunnel->facts.session.data = texts.data + facts->name.len;
	hash_remove(&tunnel->by_session);
	if (facts->session.len)
		hash_insert(&tunnels->by_session, &tunnel->by_session,
			    hash_key_of(&tunnels->by_session, tunnel->facts.session));
}

void tunnel_put(struct tunnels *tunnels, const struct tunnel_facts *facts)
{
	struct tunnel *tunnel = tunnel_find(tunnels, &facts->prefix);

	if (tunnel && !tunnel_has_name(tunnel, facts->name)) {
		COUNT(ipsec_tunnels_reassigned);
		tunnel_end(tunnels, tunnel);
		tunnel = NULL;
	}
	if (!tunnel && !(tunnel = add(tunnels, &facts->prefix)))
		return;
	set_facts(tunnels, tunnel, facts);
	tunnel_refresh(tunnels, tunnel);
	report(tunnels, tunnel, false);
}

void tunnels_expire(struct tunnels *tunnels)
{
	struct timer *timer;

	for (unsigned i = 0; i < EXPIRIES_PER_ROUND &&
			     (timer = timer_next_due(&tunnels->timers, tunnels->host->now));
	     i++) {
		struct tunnel *tunnel = CONTAINER_OF(timer, struct tunnel, timer);

		if (tunnels->is_following)
			continue;
		if (!tunnel->facts.has_stopped) {
			COUNT(ipsec_tunnels_expired);
			LOG(INFO,
			    "the tunnel of %s is forgotten, as its interim updates have stopped",
			    ip_text(tunnel->facts.prefix.address).chars);
		}
		tunnel_end(tunnels, tunnel);
	}
}
