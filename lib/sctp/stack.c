/* A stack's life, and its packets in and out. */
#include "sctp/internal.h"

#include "base/counters.h"
#include "base/socket_address.h"
#include "sctp/packet_check.h"
#include "sctp/resumed.h"

#include <errno.h>
#include <stdlib.h>

enum {
	TIMERS_PER_POLL = 64
};

static union sctp_sockstore local_conn_address(uint16_t port)
{
	return (union sctp_sockstore){.sconn = {.sconn_family = AF_CONN,
						.sconn_port = htons(port),
						.sconn_addr = ADAPTER_LOCAL_TOKEN}};
}

static union sctp_sockstore inet_address(const struct ip_endpoint *end)
{
	union socket_address address = socket_address_of(end);

	return end->address.family == IP_V6 ? (union sctp_sockstore){.sin6 = address.v6}
					    : (union sctp_sockstore){.sin = address.v4};
}

/* The end that all associations of a family share. */
static struct ip_endpoint fixed_end(const struct sctp_setup *setup, enum ip_family family)
{
	return (struct ip_endpoint){family == setup->fixed.address.family ? setup->fixed.address
									  : setup->other_address,
				    setup->fixed.port};
}

static void conn_output(struct adapter_host *host, void *token, uint8_t *packet, size_t len)
{
	const struct sctp_stack *stack = CONTAINER_OF(host, struct sctp_stack, host);
	const struct sctp_setup *setup = &stack->setup;
	struct ip_endpoint varying = endpoint_of_token(stack, token);
	struct ip_endpoint fixed = fixed_end(setup, varying.address.family);
	const struct ip_endpoint *source = setup->role == SCTP_SERVER ? &fixed : &varying;
	const struct ip_endpoint *destination = setup->role == SCTP_SERVER ? &varying : &fixed;

	/* Only a State Cookie that comes back from another address than it went to leads here. */
	if (!varying.address.family) {
		COUNT(no_route);
		return;
	}
	/* The peer would obey it, and end the association that it has from its first address. */
	if (setup->role == SCTP_SERVER &&
	    packet_is_out_of_the_blue_abort((struct bytes){packet, len}) &&
	    multi_homed_anywhere(packet_tag(packet))) {
		COUNT(sctp_second_path);
		return;
	}
	store_be16(packet, token_is_on_second_port(token) ? setup->second_port : source->port);
	store_be16(packet + 2, destination->port);
	setup->user.output(setup->user.context, source->address, destination->address,
			   (struct bytes){packet, len});
}

static void inet_output(struct adapter_host *host, struct ip_address source,
			struct ip_address destination, struct bytes packet)
{
	const struct sctp_user *user = &CONTAINER_OF(host, struct sctp_stack, host)->setup.user;

	user->output(user->context, source, destination, packet);
}

static bool open_conn_endpoint(struct sctp_stack *stack, uint16_t port, handle_t listener)
{
	struct endpoint *endpoint = endpoint_open(stack, port);
	union sctp_sockstore local = local_conn_address(port);

	if (!endpoint)
		return false;
	endpoint->listener = listener;
	return usrsctp_bind(endpoint->socket, &local.sa, sizeof(local.sconn)) == 0 &&
	       (stack->setup.role != SCTP_SERVER || usrsctp_listen(endpoint->socket, 1) == 0);
}

static bool open_conn_endpoints(struct sctp_stack *stack)
{
	const struct sctp_setup *setup = &stack->setup;

	return open_conn_endpoint(stack, setup->fixed.port, 0) &&
	       (!setup->second_port ||
		open_conn_endpoint(stack, setup->second_port, SCTP_ON_SECOND_PORT));
}

struct sctp_stack *sctp_stack_create(const struct sctp_setup *setup, uint64_t now_us,
				     struct failure *failure)
{
	struct sctp_stack *stack = must_calloc(1, sizeof(*stack));

	stack->setup = *setup;
	stack->token_key = secret_key_create();
	stack->host = (struct adapter_host){
		.associations = setup->associations,
		.addresses = setup->addresses,
		.address_count = setup->address_count,
		.conn_output = conn_output,
		.inet_output = inet_output,
	};
	stack->adapter = adapter_create(&stack->host, now_us);
	pool_init_dense(&stack->associations, sizeof(struct association), setup->associations);
	hash_init(&stack->by_id, setup->associations);
	if (setup->role == SCTP_SERVER)
		multi_homed_init(&stack->multi_homed, setup->associations);
	if (setup->role == SCTP_TRUNKS || open_conn_endpoints(stack))
		return stack;
	fail(failure, "cannot open an SCTP socket: %s", strerror(errno));
	sctp_stack_destroy(stack);
	return NULL;
}

void sctp_stack_destroy(struct sctp_stack *stack)
{
	const struct linger abortive = {.l_onoff = 1};

	if (!stack)
		return;
	if (stack->resumed)
		resumed_destroy(stack);
	for (unsigned i = 0; i < stack->endpoint_count; i++) {
		endpoint_set(&stack->endpoints[i], SOL_SOCKET, SO_LINGER, BYTES_OF(abortive));
		usrsctp_close(stack->endpoints[i].socket);
	}
	adapter_destroy(stack->adapter);
	if (stack->setup.role == SCTP_SERVER)
		multi_homed_destroy(&stack->multi_homed);
	hash_destroy(&stack->by_id);
	pool_destroy(&stack->associations);
	free(stack);
}

unsigned sctp_stack_poll(struct sctp_stack *stack, uint64_t now_us)
{
	adapter_enter(stack->adapter);

	unsigned timers = adapter_poll(now_us, TIMERS_PER_POLL);
	if (stack->resumed)
		timers += resumed_poll(stack, now_us / 1000);
	return timers + adapter_dispatch(stack->adapter, association_handle_event);
}

void sctp_stack_input(struct sctp_stack *stack, struct ip_address source,
		      struct ip_address destination, uint8_t *packet, size_t len)
{
	const struct sctp_setup *setup = &stack->setup;
	union sctp_sockstore from, to;

	if (!packet_is_well_formed((struct bytes){packet, len})) {
		COUNT(sctp_malformed);
		return;
	}
	if (stack->refuses_data) {
		size_t whole = len;

		len = packet_length_before_data((struct bytes){packet, len});
		COUNT_BY(sctp_pushed_back, len < whole);
		if (!len)
			return;
	}

	struct ip_endpoint ends[] = {{source, load_be16(packet)},
				     {destination, load_be16(packet + 2)}};
	adapter_enter(stack->adapter);
	if (setup->role == SCTP_TRUNKS) {
		from = inet_address(&ends[0]);
		to = inet_address(&ends[1]);
	} else {
		const struct ip_endpoint *fixed = &ends[setup->role == SCTP_SERVER];
		const struct ip_endpoint *varying = &ends[setup->role != SCTP_SERVER];

		bool second = setup->second_port && fixed->port == setup->second_port;

		if ((fixed->port != setup->fixed.port && !second) ||
		    !ip_equal(fixed->address, fixed_end(setup, source.family).address)) {
			COUNT(sctp_not_listening);
			return;
		}
		if (stack->resumed && resumed_intercept(&stack->endpoints[second], varying,
							(struct bytes){packet, len}))
			return;
		from = conn_address(stack, varying, second);
		to = local_conn_address(fixed->port);
		store_be16(packet, ntohs(from.sconn.sconn_port));
		store_be16(packet + 2, ntohs(to.sconn.sconn_port));
	}

	handle_t user_handle = adapter_input(&from.sa, &to.sa, (struct bytes){packet, len});
	if (setup->user.changed && pool_find(&stack->associations, user_handle))
		association_note_change(pool_find(&stack->associations, user_handle));
	adapter_dispatch(stack->adapter, association_handle_event);
}

void sctp_stack_refuse_data(struct sctp_stack *stack)
{
	stack->refuses_data = true;
}

void stack_output(struct sctp_stack *stack, struct ip_address peer, struct bytes packet)
{
	stack->setup.user.output(stack->setup.user.context,
				 fixed_end(&stack->setup, peer.family).address, peer, packet);
}

void stack_input_again(struct sctp_stack *stack, struct ip_address peer, uint8_t *packet,
		       size_t len)
{
	sctp_stack_input(stack, peer, fixed_end(&stack->setup, peer.family).address, packet, len);
}
