/* Associations: what the library reports of them, and what their users do with them. */
#include "sctp/internal.h"

#include "base/counters.h"

#include <errno.h>
#include <stdlib.h>

struct event {
	struct endpoint *endpoint;
	void *data; /* from malloc() */
	void *token;
	uint32_t len;
	uint32_t ppid;
	sctp_assoc_t id;
	int flags;
};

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

struct association *association_create(struct endpoint *endpoint, sctp_assoc_t id, handle_t owner)
{
	struct association *association = pool_alloc(&endpoint->stack->associations);

	if (!association)
		return NULL;
	association->endpoint = endpoint;
	association->owner = owner;
	hash_insert(&endpoint->stack->by_id, &association->by_id, key_of(endpoint, id));
	return association;
}

static bool send_with(struct endpoint *endpoint, struct sctp_sndinfo *info, struct bytes message)
{
	adapter_enter(endpoint->stack->adapter);
	return usrsctp_sendv(endpoint->socket, message.data, message.len, NULL, 0, info,
			     sizeof(*info), SCTP_SENDV_SNDINFO, 0) >= 0;
}

static void send_flag(struct endpoint *endpoint, sctp_assoc_t id, uint16_t flag)
{
	struct sctp_sndinfo info = {.snd_flags = flag, .snd_assoc_id = id};

	send_with(endpoint, &info, (struct bytes){(const uint8_t *)"", 0});
}

static void report_down(struct association *association)
{
	struct sctp_stack *stack = association->endpoint->stack;

	/* What the user still tries to send must not reach a peer that has restarted. */
	association->aborted = true;
	if (association->owner)
		stack->setup.user.down(stack->setup.user.context, association->owner);
	if (association->multi_homed_tag)
		multi_homed_remove(&stack->multi_homed, association->multi_homed_tag);
	hash_remove(&association->by_id);
	pool_free(&stack->associations, association);
}

static void abort_association(struct association *association)
{
	if (!association->aborted)
		send_flag(association->endpoint, id_of(association), SCTP_ABORT);
	association->aborted = true;
}

static void note_details(struct association *association)
{
	struct sctp_stack *stack = association->endpoint->stack;

	adapter_enter(stack->adapter);

	struct association_details details =
		adapter_describe(association->endpoint->socket, id_of(association));
	association->footprint = details.footprint;
	if (details.lists_addresses && stack->setup.role == SCTP_SERVER) {
		association->multi_homed_tag = details.tag;
		multi_homed_add(&stack->multi_homed, details.tag);
	}
}

static void report_up(const struct event *event, struct association *association,
		      const struct sctp_assoc_change *change)
{
	const struct sctp_user *user = &event->endpoint->stack->setup.user;
	struct ip_endpoint peer = endpoint_of_token(event->token);

	if (!association)
		association = association_create(event->endpoint, change->sac_assoc_id,
						 event->endpoint->listener);
	if (!association) {
		COUNT(associations_refused);
		send_flag(event->endpoint, change->sac_assoc_id, SCTP_ABORT);
		return;
	}
	note_details(association);
	association->streams = change->sac_outbound_streams;
	association->owner = user->up(user->context, association, association->owner, &peer);
	if (!association->owner)
		abort_association(association);
}

static void handle_change(const struct event *event, const struct sctp_assoc_change *change)
{
	struct association *association = find(event->endpoint, change->sac_assoc_id);

	if (change->sac_state == SCTP_RESTART)
		COUNT(association_restarts);
	if (association && change->sac_state != SCTP_COMM_UP) {
		report_down(association);
		association = NULL;
	}
	if (change->sac_state == SCTP_COMM_UP || change->sac_state == SCTP_RESTART)
		report_up(event, association, change);
}

static void handle_undelivered(const struct event *event,
			       const struct sctp_send_failed_event *failed)
{
	const struct sctp_user *user = &event->endpoint->stack->setup.user;
	const struct association *association = find(event->endpoint, failed->ssfe_assoc_id);

	if (association && association->owner)
		user->undelivered(user->context, association->owner,
				  (struct bytes){failed->ssfe_data, event->len - sizeof(*failed)});
}

static void handle_message(const struct event *event)
{
	const struct sctp_user *user = &event->endpoint->stack->setup.user;
	struct association *association = find(event->endpoint, event->id);

	if (association && association->owner && !association->aborted)
		user->receive(user->context, association->owner, event->ppid,
			      (struct bytes){event->data, event->len});
}

/* The library calls this in the middle of its work, so nothing more may be done here. */
int event_queue(struct socket *socket, union sctp_sockstore from, void *data, size_t len,
		struct sctp_rcvinfo info, int flags, void *endpoint)
{
	struct event event = {
		endpoint,	   data, from.sconn.sconn_addr, len, ntohl(info.rcv_ppid),
		info.rcv_assoc_id, flags};

	if (data)
		fifo_push(&event.endpoint->stack->events, BYTES_OF(event), NO_BYTES);
	return 1;
}

static bool next_event(struct sctp_stack *stack, struct event *event)
{
	struct bytes record;

	if (!fifo_pop(&stack->events, &record))
		return false;
	memcpy(event, record.data, sizeof(*event));
	return true;
}

unsigned events_dispatch(struct sctp_stack *stack)
{
	struct event event;
	unsigned count = 0;

	for (; next_event(stack, &event); count++) {
		const union sctp_notification *notification = event.data;

		if (!(event.flags & MSG_NOTIFICATION))
			handle_message(&event);
		else if (notification->sn_header.sn_type == SCTP_ASSOC_CHANGE)
			handle_change(&event, &notification->sn_assoc_change);
		else if (notification->sn_header.sn_type == SCTP_SEND_FAILED_EVENT)
			handle_undelivered(&event, &notification->sn_send_failed_event);
		free(event.data);
	}
	return count;
}

void events_discard(struct sctp_stack *stack)
{
	struct event event;

	while (next_event(stack, &event))
		free(event.data);
	fifo_clear(&stack->events);
}

void sctp_prefetch(const struct association *const *associations, unsigned count)
{
	for (unsigned i = 0; i < count; i++)
		prefetch_object(associations[i], sizeof(struct association));
	for (unsigned i = 0; i < count; i++) {
		const struct association *association = associations[i];

		__builtin_prefetch(hash_bucket_of(&association->endpoint->stack->by_id,
						  association->by_id.key));
		adapter_prefetch(&association->footprint);
	}
}

static bool send_message(struct association *association, unsigned stream, uint32_t ppid,
			 struct bytes message, bool more)
{
	struct endpoint *endpoint = association->endpoint;
	struct sctp_sndinfo info = {
		.snd_sid = stream, .snd_ppid = htonl(ppid), .snd_assoc_id = id_of(association)};

	/* Nagle's algorithm holds messages back only until one comes that has none behind it. */
	if (more != endpoint->bundling) {
		const int no_delay = !more;

		endpoint_set(endpoint, IPPROTO_SCTP, SCTP_NODELAY, BYTES_OF(no_delay));
		endpoint->bundling = more;
	}
	if (association->aborted)
		return false;
	if (send_with(endpoint, &info, message))
		return true;
	association->ending |= errno == ECONNRESET || errno == ENOENT;
	return false;
}

static bool is_ending(const struct association *association)
{
	return association->aborted || association->ending;
}

static void close_association(struct association *association)
{
	if (!association->aborted)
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

	adapter_enter(endpoint->stack->adapter);
	usrsctp_getsockopt(endpoint->socket, IPPROTO_SCTP, SCTP_STATUS, &status, &len);
	return (struct path_status){status.sstat_primary.spinfo_srtt,
				    status.sstat_primary.spinfo_rto, status.sstat_rwnd,
				    status.sstat_unackdata};
}

const struct transport sctp_transport = {send_message,	    is_ending,	  close_association,
					 abort_association, stream_count, read_status};
