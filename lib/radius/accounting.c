#include "radius/accounting.h"

#include "base/counters.h"
#include "base/log.h"
#include "radius/tunnel_records.h"

#include <xxhash.h>

enum {
	MAX_ADDRESSES = 8
};

/* An Accounting-Request. */
struct record {
	uint32_t status;
	struct tunnel_facts facts; /* but for the prefix */
	struct ip_prefix prefixes[MAX_ADDRESSES];
	unsigned prefix_count;
	bool is_delayed; /* its sender has tried to deliver it before */
};

void accounting_init(struct accounting *accounting, struct tunnels *tunnels)
{
	accounting->tunnels = tunnels;
	fingerprints_init(&accounting->ended_sessions, tunnels->pool.capacity / 2 + 1024);
}

void accounting_destroy(struct accounting *accounting)
{
	fingerprints_destroy(&accounting->ended_sessions);
}

static uint32_t digest_of(struct bytes value)
{
	return value.len ? XXH32(value.data, value.len, 0) | 1 : 0;
}

static uint32_t usable_interval(uint64_t seconds)
{
	return MIN(MAX(seconds, LEAST_INTERIM_SECONDS), MOST_INTERIM_SECONDS);
}

/* Beside a Framed-IPv6-Address, a Framed-IPv6-Prefix may be the link's, which all tunnels share. */
static void read_prefixes(const struct radius_packet *packet, struct record *record)
{
	bool has_v6_address = radius_find(packet, RADIUS_FRAMED_IPV6_ADDRESS).len;
	struct radius_attribute attribute;
	struct ip_prefix prefix;

	for (struct bytes rest = packet->attributes;
	     record->prefix_count < MAX_ADDRESSES && radius_next(&rest, &attribute);)
		if (radius_read_framed(&attribute, &prefix) && tunnel_prefix_is_usable(&prefix) &&
		    !(has_v6_address && attribute.type == RADIUS_FRAMED_IPV6_PREFIX))
			record->prefixes[record->prefix_count++] = prefix;
}

static struct record read_record(const struct radius_packet *packet, struct ip_address source)
{
	struct bytes nas_address = radius_find(packet, RADIUS_NAS_IP_ADDRESS);
	uint32_t interval = radius_find_number(packet, RADIUS_ACCT_INTERIM_INTERVAL);
	struct record record = {
		.status = radius_find_number(packet, RADIUS_ACCT_STATUS_TYPE),
		.facts = {.nas = {source, digest_of(radius_find(packet, RADIUS_NAS_IDENTIFIER)),
				  digest_of(
					  nas_address.len
						  ? nas_address
						  : radius_find(packet, RADIUS_NAS_IPV6_ADDRESS))},
			  .name = radius_find(packet, RADIUS_USER_NAME),
			  .session = radius_find(packet, RADIUS_ACCT_SESSION_ID),
			  .since = date_now(),
			  .interim_seconds = interval ? usable_interval(interval) : 0},
		.is_delayed = radius_find_number(packet, RADIUS_ACCT_DELAY_TIME),
	};

	read_prefixes(packet, &record);
	return record;
}

static bool do_not_differ(uint32_t digest, uint32_t other)
{
	return !digest || !other || digest == other;
}

static bool is_same_nas(const struct nas *a, const struct nas *b)
{
	return ip_equal(a->source, b->source) && do_not_differ(a->identifier, b->identifier) &&
	       do_not_differ(a->address, b->address);
}

/* A Stop need not repeat the name. Sessions tell two records apart only if both have one. */
static bool is_of_session(const struct tunnel *tunnel, const struct tunnel_facts *facts)
{
	return (!tunnel->facts.session.len || !facts->session.len ||
		bytes_equal(tunnel->facts.session, facts->session)) &&
	       is_same_nas(&tunnel->facts.nas, &facts->nas) &&
	       (!facts->name.len || tunnel_has_name(tunnel, facts->name));
}

static uint64_t session_fingerprint(const struct tunnel_facts *facts)
{
	uint64_t seed = XXH3_64bits_withSeed(facts->name.data, facts->name.len,
					     ip_key(facts->nas.source, 0));

	return XXH3_64bits_withSeed(facts->session.data, facts->session.len, seed);
}

static void note_end(struct accounting *accounting, const struct tunnel_facts *facts)
{
	if (facts->session.len)
		fingerprints_add(&accounting->ended_sessions, session_fingerprint(facts));
}

/* The longest gap between two records is taken as the interval, so the estimate errs on the safe
 * side. */
static void keep_alive(struct tunnels *tunnels, struct tunnel *tunnel)
{
	struct tunnel_facts facts = tunnel->facts;

	facts.interim_seconds =
		MAX(facts.interim_seconds,
		    usable_interval((tunnels->host->now - tunnel->heard_at) / 1000));
	if (facts.interim_seconds == tunnel->facts.interim_seconds)
		tunnel_refresh(tunnels, tunnel);
	else
		tunnel_put(tunnels, &facts);
}

/*
 * An Interim-Update also stands in for a Start that was lost. But while a tunnel re-authenticates
 * it has two sessions, and an update of the old one must not displace the new one.
 */
static void start_or_update(struct accounting *accounting, const struct record *record,
			    const struct ip_prefix *prefix)
{
	struct tunnel *tunnel = tunnel_find(accounting->tunnels, prefix);
	struct tunnel_facts facts = record->facts;
	bool is_update = record->status == RADIUS_INTERIM_UPDATE;
	bool is_same_holder = tunnel && tunnel_has_name(tunnel, facts.name);

	if (is_update && is_same_holder && !tunnel->facts.has_stopped &&
	    is_same_nas(&tunnel->facts.nas, &facts.nas)) {
		keep_alive(accounting->tunnels, tunnel);
		return;
	}
	if ((is_update || record->is_delayed) &&
	    fingerprints_contain(&accounting->ended_sessions, session_fingerprint(&facts))) {
		COUNT(accounting_outdated);
		return;
	}
	if (is_same_holder) {
		facts.since = tunnel->facts.since;
		facts.interim_seconds = MAX(facts.interim_seconds, tunnel->facts.interim_seconds);
	} else if (tunnel) {
		note_end(accounting, &tunnel->facts);
	}
	facts.prefix = *prefix;
	tunnel_put(accounting->tunnels, &facts);
}

/* The tunnel stays for the grace time, as a Start for the same name and address may follow. */
static bool stop_if_meant(struct accounting *accounting, const struct tunnel *tunnel,
			  const struct record *record)
{
	if (!tunnel || tunnel->facts.has_stopped || !is_of_session(tunnel, &record->facts))
		return false;

	struct tunnel_facts facts = tunnel->facts;
	note_end(accounting, &facts);
	facts.has_stopped = true;
	tunnel_put(accounting->tunnels, &facts);
	return true;
}

/* After re-authentication the old session's Stop may follow the new one's Start, and then matches
 * nothing. */
static void stop(struct accounting *accounting, const struct record *record)
{
	struct tunnels *tunnels = accounting->tunnels;
	struct bytes session = record->facts.session;
	bool has_matched = false;

	for (unsigned i = 0; i < record->prefix_count; i++)
		has_matched |= stop_if_meant(accounting, tunnel_find(tunnels, &record->prefixes[i]),
					     record);
	for (struct tunnel *tunnel = tunnel_of_session(tunnels, session, NULL), *next; tunnel;
	     tunnel = next) {
		next = tunnel_of_session(tunnels, session, tunnel);
		has_matched |= stop_if_meant(accounting, tunnel, record);
	}
	note_end(accounting, &record->facts);
	if (!has_matched)
		COUNT(accounting_outdated);
}

static void clear_gateway(struct accounting *accounting, const struct nas *nas)
{
	struct tunnels *tunnels = accounting->tunnels;
	uint32_t before = tunnels->pool.in_use;

	for (uint32_t i = 0; i < tunnels->pool.touched; i++) {
		struct tunnel *tunnel = pool_at(&tunnels->pool, i);

		if (tunnel && is_same_nas(&tunnel->facts.nas, nas))
			tunnel_end(tunnels, tunnel);
	}
	LOG(INFO,
	    "the security gateway at %s is starting or stopping, so its %u tunnels have ended",
	    ip_text(nas->source).chars, before - tunnels->pool.in_use);
}

void accounting_take(struct accounting *accounting, const struct radius_packet *packet,
		     struct ip_address source)
{
	const struct record record = read_record(packet, source);

	COUNT(accounting_records);
	if (record.status == RADIUS_ACCOUNTING_ON || record.status == RADIUS_ACCOUNTING_OFF) {
		clear_gateway(accounting, &record.facts.nas);
	} else if (record.status == RADIUS_STOP) {
		stop(accounting, &record);
	} else if ((record.status == RADIUS_START || record.status == RADIUS_INTERIM_UPDATE) &&
		   record.prefix_count && tunnel_name_is_usable(record.facts.name)) {
		for (unsigned i = 0; i < record.prefix_count; i++)
			start_or_update(accounting, &record, &record.prefixes[i]);
	} else {
		COUNT(accounting_unusable);
		LOG(WARNING,
		    "an accounting record from %s is of an unknown kind, or lacks a User-Name or a "
		    "framed address",
		    ip_text(source).chars);
	}
}
