#include "iuh/restoration.h"

#include "base/counters.h"
#include "iuh/areas.h"
#include "iuh/input/association.h"
#include "iuh/lifecycle/release.h"
#include "iuh/lifecycle/setup.h"
#include "iuh/output/hnb.h"
#include "iuh/policy/hnb_review.h"
#include "iuh/policy/ue_review.h"

#define EVENT "its record"

struct hnb *restore_association(struct shard *shard, const struct ip_endpoint *peer,
				struct hnb *iurh_of)
{
	return hnb_create(shard, NULL, peer, iurh_of);
}

void restore_registration(struct shard *shard, struct hnb *hnb, const struct hnb *model,
			  struct bytes identity)
{
	hnb->identity = must_copy(identity.data, identity.len);
	hnb->identity_len = identity.len;
	hnb->cell = model->cell;
	hnb->access_mode = model->access_mode;
	hnb->prefix = model->prefix;
	hnb_enter(shard, hnb, HNB_REGISTERING, EVENT);
	hnb_enter(shard, hnb, HNB_REGISTERED, EVENT);
	hnb_enter(shard, hnb, model->state, EVENT);
	hnb->since = model->since;
	areas_join(&shard->areas, hnb);
	COUNT(hnbs);
}

static void restore_route(struct shard *shard, const struct connection *model, handle_t handle)
{
	TELL_IU(shard, restored_route, NO_BYTES, .connection = handle,
		.reference = model->reference, .core_identifier = model->hnb_connection_id,
		.point_code = model->point_code, .node = model->node, .is_inbound = model->hand_in);
}

/* When the last IT was sent is not kept. The next ones are spread out, and come early. */
static void schedule_inactivity_test(struct shard *shard, struct connection *connection)
{
	const struct iu_timers *timers = &shard->config->iu.timers;
	uint32_t quarter = timers->inactivity_send / 4;
	uint32_t wait = quarter + random_below(&shard->random, quarter);

	connection->last_sent -= timers->inactivity_send - wait;
	connection_set_timer(shard, connection, MIN(wait, timers->inactivity_receive));
}

struct connection *restore_connection(struct shard *shard, struct ue *ue,
				      const struct connection *model)
{
	/* Without room, connection_adopt() sends a release, which needs the route. */
	if (shard->connections.in_use >= shard->connections.capacity)
		restore_route(shard, model, 0);

	struct connection *connection =
		connection_adopt(shard, model, ue ? pool_handle(ue->hnb) : 0, EVENT);
	if (connection)
		restore_route(shard, model, pool_handle(connection));
	if (!connection || !ue) {
		if (connection)
			connection_abandon(shard, connection);
		if (ue)
			restore_disconnect(shard, ue, model->domain);
		return NULL;
	}
	connection_attach(shard, connection, ue);
	if (model->hand_in)
		hand_in_enter(shard, connection, HAND_IN_OVER, EVENT);
	connection->release_commanded = model->release_commanded;
	connection->faulted = model->faulted;
	schedule_inactivity_test(shard, connection);
	return connection;
}

void restore_disconnect(struct shard *shard, const struct ue *ue, enum cn_domain domain)
{
	hnb_send_rua(shard, ue->hnb, RUA_DISCONNECT,
		     &(struct rua_message){.domain = domain,
					   .context_id = ue_context_id(ue),
					   .cause = RUA_NETWORK_RELEASE});
}

static void finish_ue(struct shard *shard, struct ue *ue)
{
	if (ue->announced || ue->has_lent_id)
		TELL_DIRECTORY(shard, restored_ue, NO_BYTES,
			       .location = {pool_handle(ue), ue->announced ? ue->imsi : 0,
					    cell_key(&ue->hnb->cell), ue->is_proven},
			       .lent_id = ue->has_lent_id ? ue_context_id(ue) : 0,
			       .is_superseded = ue_ends_when_idle(ue));
	if (ue_is_in_grace_time(ue))
		admission_begin_grace_time(shard, ue);
}

void restoration_finish_hnb(struct shard *shard, struct hnb *hnb)
{
	struct cell_claim claim = {hnb_as_neighbour(hnb), hnb->cell.area,
				   .iuh_family = hnb->peer.address.family};
	struct ue *ue;

	claim.cell.prefix = hnb->prefix;
	TELL_DIRECTORY(shard, restored_cell, hnb_identity(hnb), pool_handle(hnb), claim);
	TAILQ_FOREACH (ue, &hnb->ues, in_hnb)
		finish_ue(shard, ue);
	broadcast_note_served(shard, hnb);
	admission_review_hnb(shard, hnb);
}
