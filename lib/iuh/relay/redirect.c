#include "iuh/relay/redirect.h"

#include "base/counters.h"
#include "iuh/lifecycle/redirect_state.h"
#include "iuh/lifecycle/release.h"
#include "iuh/lifecycle/setup.h"

/* Ranks the causes by how much of the network they bar the UE from. The UE gets the mildest. */
static uint8_t harshness(enum ranap_reject_cause cause)
{
	static const uint8_t ranks[] = {
		[REJECT_NO_SUITABLE_CELL] = 1,
		[REJECT_ROAMING_NOT_ALLOWED] = 2,
		[REJECT_LOCATION_AREA_NOT_ALLOWED] = 3,
		[REJECT_GPRS_NOT_ALLOWED] = 4,
		[REJECT_PLMN_NOT_ALLOWED] = 5,
		/* This only asks the gateway to choose again, so any other is preferred. */
		[REJECT_COORDINATION_REQUIRED] = 6,
	};

	return cause < ARRAY_SIZE(ranks) ? ranks[cause] : 0;
}

static void note_rejection(const struct node_pool *pool, const struct node_config *node,
			   struct redirect *redirect, const struct ranap_redirection *indication)
{
	if (indication->reject.len <= MAX_REJECT_SIZE &&
	    (!redirect->reject_len || harshness(indication->cause) < redirect->reject_harshness)) {
		redirect->reject_harshness = harshness(indication->cause);
		redirect->reject_len = indication->reject.len;
		memcpy(redirect->reject, indication->reject.data, indication->reject.len);
	}
	/* For CS/PS coordination the IMSI decides, and may pick the same operator again: once. */
	if (indication->cause == REJECT_COORDINATION_REQUIRED && !redirect->coordinated)
		redirect->coordinated = true;
	else
		redirect->tried_nodes |= nodes_serving(pool, node->plmn[0]);
}

/* Moves the UE to a new connection and releases the old. False if no operator or time is left. */
static bool try_again(struct shard *shard, struct connection *connection,
		      const struct ranap_redirection *indication)
{
	struct redirect *redirect = connection->redirect;
	struct ranap_initial_changes changes = {shard_rnc(shard), true, indication, redirect->csg};
	struct pdu initial;
	WRITER(out, RANAP_MAX_SIZE);

	if (shard->now >= redirect->deadline ||
	    !(configured_nodes(&shard->config->iu.pools[connection->domain]) &
	      ~redirect->tried_nodes))
		return false;
	pdu_decode((struct bytes){redirect->initial, redirect->initial_len}, &initial);
	struct bytes ranap = ranap_rewrite_initial(&out, &initial, &changes);
	struct routing routing = {
		.domain = connection->domain,
		.plmn = PLMN_NONE,
		.imsi = indication ? indication->imsi : 0,
		.tried_nodes = redirect->tried_nodes,
		.id_offset = ranap_connection_id_offset(ranap),
		.redirected = true,
	};
	struct connection *next =
		ranap.len ? connection_create(shard, connection->ue, &routing, ranap) : NULL;

	if (!next)
		return false;
	COUNT(redirections);
	next->hnb_connection_id = connection->hnb_connection_id;
	next->redirect = redirect;
	connection->redirect = NULL;
	connection_abandon(shard, connection);
	next->registration = connection->registration;
	return true;
}

bool redirect_intercept(struct shard *shard, struct connection *connection, struct bytes ranap)
{
	const struct node_pool *pool = &shard->config->iu.pools[connection->domain];
	struct redirect *redirect = connection->redirect;
	struct ranap_redirection indication;
	struct pdu pdu;

	if (!pdu_decode(ranap, &pdu))
		return false;
	if (!ranap_decode_redirection(&pdu, &indication)) {
		if (!pdu_find(&pdu, RANAP_IE_REDIRECTION_COMPLETED).malformed)
			redirect_end(connection);
		return false;
	}
	note_rejection(pool, config_node(shard->config, connection->node), redirect, &indication);
	fifo_clear(&redirect->indication);
	fifo_push(&redirect->indication, ranap, NO_BYTES);
	if (!try_again(shard, connection, &indication))
		redirect_give_up(shard, connection);
	return true;
}

void redirect_after_refusal(struct shard *shard, struct connection *connection)
{
	struct redirect *redirect = connection->redirect;
	struct ranap_redirection indication;
	struct bytes ranap;
	struct pdu pdu;
	bool indicated = fifo_peek(&redirect->indication, &ranap) && pdu_decode(ranap, &pdu) &&
			 ranap_decode_redirection(&pdu, &indication);

	redirect->tried_nodes |=
		nodes_serving(&shard->config->iu.pools[connection->domain],
			      config_node(shard->config, connection->node)->plmn[0]);
	try_again(shard, connection, indicated ? &indication : NULL);
}
