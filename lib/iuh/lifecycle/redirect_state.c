#include "iuh/lifecycle/redirect_state.h"

#include "base/counters.h"
#include "iuh/output/hnb.h"

#include <stdlib.h>

void redirect_begin(struct shard *shard, struct connection *connection, struct bytes initial,
		    struct ranap_csg csg)
{
	struct redirect *redirect = must_calloc(1, sizeof(*redirect) + initial.len);

	redirect->deadline = shard->now + shard->config->iu.timers.redirect;
	redirect->csg = csg;
	redirect->initial_len = initial.len;
	memcpy(redirect->initial, initial.data, initial.len);
	connection->redirect = redirect;
}

void redirect_end(struct connection *connection)
{
	if (connection->redirect)
		fifo_clear(&connection->redirect->indication);
	free(connection->redirect);
	connection->redirect = NULL;
}

void redirect_give_up(struct shard *shard, struct connection *connection)
{
	const struct redirect *redirect = connection->redirect;
	WRITER(out, MAX_REJECT_SIZE + 32);

	if (redirect && redirect->reject_len) {
		COUNT(redirections_exhausted);
		connection_send_to_hnb(
			shard, connection,
			ranap_encode_direct_transfer(
				&out, (struct bytes){redirect->reject, redirect->reject_len}));
	}
	redirect_end(connection);
}
