/* Associations: what the library reports of them, and what their users do with them. */
#include "sctp/internal.h"

#include "base/counters.h"
#include "sctp/resumed.h"

static uint64_t key_of(const struct endpoint *endpoint, sctp_assoc_t id)
{
	return (uint64_t)(endpoint - endpoint->stack->endpoints) << 32 | id;
}

static sctp_assoc_t id_of(const struct association *association)
{
	return (sctp_assoc_t)association->by_id.key;
}

static struct association *find(const struct endpoint *endpoint, sctp_assoc_t id)
{
	return HASH_FIND(&endpoint->stack->by_id, key_of(endpoint, id), struct association, by_id);
}

struct association *association_create(struct endpoint *endpoint, sctp_assoc_t id,
				       handle_t user_handle)
{
	struct association *association = pool_alloc(&endpoint->stack->associations);

	if (!association)
		return NULL;
	association->endpoint = endpoint;
	association->user_handle = user_handle;
	hash_insert(&endpoint->stack->by_id, &association->by_id, key_of(endpoint, id));
	return association;
}

static void send_flag(struct endpoint *endpoint, sctp_assoc_t id, uint16_t flag)
{
	struct sctp_sndinfo info = {.snd_flags = flag, .snd_assoc_id = id};

	adapter_enter(endpoint->stack->adapter);
	usrsctp_sendv(endpoint->socket, "", 0, NULL, 0, &info, sizeof(info), SCTP_SENDV_SNDINFO, 0);
}

void association_report_down(struct association *association)
{
	struct sctp_stack *stack = association->endpoint->stack;

	/* What the user still tries to send must not reach a peer that has restarted. */
	association->aborted = true;
	if (association->user_handle)
		stack->setup.user.down(stack->setup.user.context, association->user_handle);
	if (resumed_of(association))
		resumed_forget(resumed_of(association));
	if (association->multi_homed_tag)
		multi_homed_remove(&stack->multi_homed, association->multi_homed_tag);
	hash_remove(&association->by_id);
	pool_free(&stack->associations, association);
}

static void abort_association(struct association *association)
{
	if (dormant_of(association))
		dormant_abort(dormant_of(association), true);
	else if (!association->aborted)
		send_flag(association->endpoint, id_of(association), SCTP_ABORT);
	association->aborted = true;
}

void association_note_multi_homed(struct association *association, uint32_t tag)
{
	if (!association->multi_homed_tag)
		multi_homed_add(&association->endpoint->stack->multi_homed, tag);
	association->multi_homed_tag = tag;
}

static void send_nothing(void *context, const struct ip_address *source,
			 const struct ip_address *destination, struct bytes packet)
{
}

/* The library sends its ABORT before it returns, and has no call that leaves the ABORT out. */
static void discard_association(struct association *association)
{
	struct sctp_user *user = &association->endpoint->stack->setup.user, usual = *user;

	user->output = send_nothing;
	abort_association(association);
	*user = usual;
}

static void note_details(struct association *association)
{
	struct sctp_stack *stack = association->endpoint->stack;

	adapter_enter(stack->adapter);

	struct association_details details = adapter_adopt(
		association->endpoint->socket, id_of(association), pool_handle(association));
	association->control_block = details.control_block;
	association->place = details.place;
	if (details.lists_addresses && stack->setup.role == SCTP_SERVER)
		association_note_multi_homed(association, details.tag);
}

bool association_restore(struct association *association, const struct ip_endpoint *peer,
			 const struct association_numbers *numbers)
{
	struct endpoint *endpoint = association->endpoint;
	struct sctp_stack *stack = endpoint->stack;

	adapter_enter(stack->adapter);

	struct sockaddr_conn address = conn_address(stack, &peer->address, peer->port,
						    endpoint->listener == SCTP_ON_SECOND_PORT);
	sctp_assoc_t id = adapter_restore(endpoint->socket, (struct sockaddr *)&address, numbers);
	if (!id)
		return false;
	hash_insert(&stack->by_id, &association->by_id, key_of(endpoint, id));
	note_details(association);
	return true;
}

static void report_up(struct endpoint *endpoint, struct association *association,
		      const struct sctp_assoc_change *change, const void *token)
{
	const struct sctp_user *user = &endpoint->stack->setup.user;

	if (!association)
		association =
			association_create(endpoint, change->sac_assoc_id, endpoint->listener);
	if (!association) {
		COUNT(associations_refused);
		send_flag(endpoint, change->sac_assoc_id, SCTP_ABORT);
		return;
	}
	note_details(association);
	association->streams = change->sac_outbound_streams;

	struct ip_endpoint peer = endpoint_of_token(endpoint->stack, token);
	if (endpoint->stack->resumed)
		resumed_replace(endpoint, &peer);
	association->user_handle = peer.address.family ? user->up(user->context, association,
								  association->user_handle, &peer)
						       : 0;
	if (!association->user_handle)
		abort_association(association);
}

static void handle_change(const struct adapter_event *event, struct association *association,
			  const struct sctp_assoc_change *change)
{
	if (change->sac_state == SCTP_RESTART)
		COUNT(association_restarts);
	if (association && change->sac_state != SCTP_COMM_UP) {
		association_report_down(association);
		association = NULL;
	}
	if (change->sac_state == SCTP_COMM_UP || change->sac_state == SCTP_RESTART)
		report_up(event->socket_context, association, change, event->token);
}

void association_handle_event(const struct adapter_event *event)
{
	const struct endpoint *endpoint = event->socket_context;
	const struct sctp_user *user = &endpoint->stack->setup.user;
	const union sctp_notification *notification = (const void *)event->data.data;
	struct association *association =
		pool_find(&endpoint->stack->associations, event->user_handle);

	/* What came with a COOKIE ECHO has no user handle yet, or that from before a restart. */
	if (!association)
		association = find(endpoint, event->id);
	if (!event->is_notification) {
		if (association && association->user_handle && !association->aborted)
			user->receive(user->context, association->user_handle, event->ppid,
				      event->data);
	} else if (notification->sn_header.sn_type == SCTP_ASSOC_CHANGE) {
		handle_change(event, association, &notification->sn_assoc_change);
	} else if (notification->sn_header.sn_type == SCTP_SEND_FAILED_EVENT) {
		if (association && association->user_handle)
			user->undelivered(
				user->context, association->user_handle,
				bytes_from(event->data, sizeof(struct sctp_send_failed_event)));
	}
}

_Static_assert(SCTP_BATCH_AHEAD + 1 == PREFETCH_STEPS, "each association takes a step per turn");

/* The places lie in reverse order, so that each turn has its three side by side. */
void sctp_batch_begin(struct sctp_batch *batch, const struct sctp_stack *stack, unsigned count)
{
	const void **place = batch->places + count + 2UL * SCTP_BATCH_AHEAD;

	adapter_enter(stack->adapter);
	batch->next = count + SCTP_BATCH_AHEAD;
	for (unsigned i = 0; i < SCTP_BATCH_AHEAD; i++)
		batch->places[i] = *--place = NULL;
	for (unsigned i = 0; i < count; i++)
		if (batch->associations[i])
			pool_prefetch(batch->associations[i], sizeof(struct association));
	for (unsigned i = 0; i < count; i++) {
		const struct association *association = batch->associations[i];

		*--place = association ? association->place : NULL;
	}
	for (unsigned i = 0; i < SCTP_BATCH_AHEAD; i++)
		sctp_batch_advance(batch);
}

void sctp_batch_advance(struct sctp_batch *batch)
{
	adapter_prefetch(batch->places + --batch->next);
}

static bool send_message(struct association *association, unsigned stream, uint32_t ppid,
			 struct bytes message, bool more)
{
	if (association->aborted)
		return false;
	if (dormant_of(association))
		return dormant_send(dormant_of(association), ppid, message);
	adapter_enter(association->endpoint->stack->adapter);

	enum send_result result =
		adapter_send(association->control_block, stream, ppid, message, more);
	association->ending |= result == SEND_ENDING;
	return result == SEND_QUEUED;
}

void sctp_acknowledge(const struct association *association)
{
	adapter_enter(association->endpoint->stack->adapter);
	adapter_acknowledge(association->control_block);
}

void sctp_repeat_data(const struct association *association)
{
	adapter_enter(association->endpoint->stack->adapter);
	adapter_repeat_data(association->control_block);
}

static bool is_ending(const struct association *association)
{
	return association->aborted || association->ending;
}

static void close_association(struct association *association)
{
	if (dormant_of(association))
		dormant_close(dormant_of(association));
	else if (!association->aborted)
		send_flag(association->endpoint, id_of(association), SCTP_EOF);
}

static unsigned stream_count(const struct association *association)
{
	return association->streams;
}

static struct path_status read_status(const struct association *association)
{
	const struct endpoint *endpoint = association->endpoint;
	struct sctp_status status = {.sstat_assoc_id = id_of(association)};
	socklen_t len = sizeof(status);

	if (dormant_of(association))
		return (struct path_status){.peer_window =
						    dormant_of(association)->numbers.peer_window};
	adapter_enter(endpoint->stack->adapter);
	usrsctp_getsockopt(endpoint->socket, IPPROTO_SCTP, SCTP_STATUS, &status, &len);
	return (struct path_status){status.sstat_primary.spinfo_srtt,
				    status.sstat_primary.spinfo_rto, status.sstat_rwnd,
				    status.sstat_unackdata};
}

__attribute__((noinline)) static void read_unusual_numbers(const struct association *association,
							   struct association_numbers *numbers)
{
	const struct resumed *resumed = resumed_of(association), *dormant = dormant_of(association);

	if (dormant)
		*numbers = dormant->numbers;
	else
		adapter_numbers(association->control_block, association->place, numbers);
	numbers->has_unsent |= dormant && fifo_words(&dormant->messages);
	numbers->is_complete &= !numbers->has_unsent && !is_ending(association);
	numbers->lists_addresses = association->multi_homed_tag;
	numbers->received_is_in_doubt = resumed && resumed->numbers.received_is_in_doubt;
}

static void read_numbers(const struct association *association, struct association_numbers *numbers)
{
	if (resumed_of(association) || is_ending(association) || association->multi_homed_tag)
		read_unusual_numbers(association, numbers);
	else
		adapter_numbers(association->control_block, association->place, numbers);
}

static void expect_numbers(const struct association *const *associations, unsigned count)
{
	for (unsigned i = 0; i < count; i++)
		adapter_prefetch_numbers(associations[i]->place);
}

const struct transport sctp_transport = {send_message,	    is_ending,		 close_association,
					 abort_association, stream_count,	 read_status,
					 read_numbers,	    discard_association, expect_numbers};
