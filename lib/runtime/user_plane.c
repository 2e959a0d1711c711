/* Runs the user plane on an lcore, which is either dedicated to it or the core-facing one. */
#include "runtime/internal.h"

void lcore_start_user_plane(struct lcore *lcore, unsigned index)
{
	lcore->user_plane = user_plane_create(lcore->gateway->config, &lcore->gateway->relays,
					      lcore->net, index);
	lcore->user_plane_index = index;
}

/*
 * The rings are read after the burst was received. A worker sends a bearer here before it tells any
 * peer of it, so every bearer that the burst's packets need is known by then.
 */
unsigned lcore_poll_user_plane(struct lcore *lcore, struct net_burst *burst)
{
	const struct config *config = lcore->gateway->config;
	struct message message;
	unsigned work = 0;

	for (unsigned i = lcore->user_plane_index; i < config->lcores.workers_count;
	     i += user_plane_count(config)) {
		struct worker_channels *channels = &lcore->gateway->channels[i];
		struct fifo *inbox = channel_pull(&channels->to_user_plane);

		for (; message_receive(inbox, &message); work++)
			user_plane_handle_message(lcore->user_plane, &message,
						  &lcore->usage_reports[i]);
		channel_push(&channels->from_user_plane, &lcore->usage_reports[i]);
	}
	user_plane_set_restoring(lcore->user_plane, lcore->gateway->phase != PHASE_SERVING);
	user_plane_relay(lcore->user_plane, burst, lcore_now(lcore));
	return work;
}

static bool create(struct lcore *lcore, struct failure *failure)
{
	lcore_start_user_plane(lcore,
			       lcore->index - first_user_plane_lcore(lcore->gateway->config));
	return true;
}

const struct lcore_role user_plane_role = {"user-plane", create, lcore_poll_user_plane,
					   lcore_poll_user_plane};
