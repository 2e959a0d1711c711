/* The user plane's place on an lcore: one of its own, or the core-facing one. */
#include "runtime/internal.h"

void lcore_start_user_plane(struct lcore *lcore, unsigned index)
{
	lcore->user_plane = user_plane_create(lcore->gateway->config, &lcore->gateway->relays,
					      lcore->net, index);
	lcore->user_plane_index = index;
}

/* The burst was received first: a bearer that any of its packets needs is in the rings by now. */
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
	user_plane_relay(lcore->user_plane, burst, lcore_now(lcore));
	return work;
}

static bool create(struct lcore *lcore, struct failure *failure)
{
	lcore_start_user_plane(lcore,
			       lcore->index - first_user_plane_lcore(lcore->gateway->config));
	return true;
}

const struct lcore_role user_plane_role = {"user-plane", create, lcore_poll_user_plane};
