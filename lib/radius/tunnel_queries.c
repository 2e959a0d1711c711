#include "radius/tunnel_queries.h"

enum {
	LOOK_INTERVAL_MS = 20 /* bounds the work when many wait while Starts pour in */
};

struct waiting_query {
	struct tunnel_query query;
	millis_t until;
	unsigned worker;
};

/* A tunnel that has stopped proves nothing more, as its address may be another's by now. */
static bool try_to_answer(struct tunnels *tunnels, const struct waiting_query *waiting)
{
	struct tunnel *tunnel = tunnel_of_address(tunnels, waiting->query.address);

	if (tunnel && !tunnel->facts.has_stopped &&
	    pool_handle(tunnel) != waiting->query.known_tunnel) {
		tunnel->workers |= 1U << waiting->worker;
		RADIUS_TELL_WORKER(tunnels->host, waiting->worker, tunnel_answer,
				   tunnel->facts.name, waiting->query.hnb, pool_handle(tunnel),
				   waiting->query.address);
		return true;
	}
	if (tunnels->host->now < waiting->until)
		return false;
	RADIUS_TELL_WORKER(tunnels->host, waiting->worker, tunnel_answer, NO_BYTES,
			   waiting->query.hnb, 0, waiting->query.address);
	return true;
}

void tunnel_queries_add(struct tunnel_queries *queries, struct tunnels *tunnels, unsigned worker,
			const struct tunnel_query *query)
{
	const struct radius_host *host = tunnels->host;
	const struct waiting_query waiting = {
		*query, host->now + host->config->security_gateway.start_wait, worker};

	if (!try_to_answer(tunnels, &waiting))
		fifo_push(&queries->waiting, BYTES_OF(waiting), NO_BYTES);
}

static void look_at_all(struct tunnel_queries *queries, struct tunnels *tunnels)
{
	struct fifo all = queries->waiting;

	*queries = (struct tunnel_queries){.changes_seen = tunnels->changes,
					   .looked_at = tunnels->host->now};
	for (struct bytes record; fifo_pop(&all, &record);)
		if (!try_to_answer(tunnels, BYTES_AS(struct waiting_query, record)))
			fifo_push(&queries->waiting, record, NO_BYTES);
	fifo_clear(&all);
}

void tunnel_queries_run(struct tunnel_queries *queries, struct tunnels *tunnels)
{
	struct bytes record;

	if (queries->changes_seen != tunnels->changes &&
	    tunnels->host->now >= queries->looked_at + LOOK_INTERVAL_MS)
		look_at_all(queries, tunnels);
	while (fifo_peek(&queries->waiting, &record) &&
	       try_to_answer(tunnels, BYTES_AS(struct waiting_query, record)))
		fifo_pop(&queries->waiting, &record);
}
