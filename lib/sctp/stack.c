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

static struct sockaddr_conn local_conn_address(uint16_t port)
{
	return (struct sockaddr_conn){.sconn_family = AF_CONN,
				      .sconn_port = htons(port),
				      .sconn_addr = ADAPTER_LOCAL_TOKEN};
}

/* The address that all associations of a family share. */
static const struct ip_address *fixed_address(const struct sctp_setup *setup, enum ip_family family)
{
	return family == setup->fixed.address.family ? &setup->fixed.address
						     : &setup->other_address;
}

static void conn_output(struct adapter_host *host, void *token, uint8_t *packet, size_t len)
{
	struct sctp_stack *stack = CONTAINER_OF(host, struct sctp_stack, host);
	const struct sctp_setup *setup = &stack->setup;
	const struct ip_endpoint varying = endpoint_of_token(stack, token);
	const struct ip_address *fixed = fixed_address(setup, varying.address.family);
	bool is_server = setup->role == SCTP_SERVER;

	stack->has_sent = true;
	/* Only a State Cookie that comes back from another address than it went to leads here. */
	if (!varying.address.family) {
		COUNT(no_route);
		return;
	}
	/* The peer would obey it, and end the association that it has from its first address. */
	if (is_server && packet_is_out_of_the_blue_abort((struct bytes){packet, len}) &&
	    multi_homed_anywhere(packet_tag(packet))) {
		COUNT(sctp_second_path);
		return;
	}

	uint32_t fixed_port =
		token_is_on_second_port(token) ? setup->second_port : setup->fixed.port;
	store_be32(packet, is_server ? fixed_port << 16 | varying.port
				     : (uint32_t)varying.port << 16 | fixed_port);
	setup->user.output(setup->user.context, is_server ? fixed : &varying.address,
			   is_server ? &varying.address : fixed, (struct bytes){packet, len});
}

static void inet_output(struct adapter_host *host, struct ip_address source,
			struct ip_address destination, struct bytes packet)
{
	const struct sctp_user *user = &CONTAINER_OF(host, struct sctp_stack, host)->setup.user;

	user->output(user->context, &source, &destination, packet);
}

static bool open_conn_endpoint(struct sctp_stack *stack, uint16_t port, handle_t listener)
{
	struct endpoint *endpoint = endpoint_open(stack, port);
	struct sockaddr_conn local = local_conn_address(port);

	if (!endpoint)
		return false;
	endpoint->listener = listener;
	return usrsctp_bind(endpoint->socket, (struct sockaddr *)&local, sizeof(local)) == 0 &&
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
		.packets_per_sack = setup->acknowledges_at_once ? 1 : 2, /* RFC 9260 6.2 */
		.conn_output = conn_output,
		.inet_output = inet_output,
		.expect = setup->user.expect,
		.context = setup->user.context,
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

/* This and the next return the user handle of the packet's association, or 0. */
static handle_t input_inet(const struct ip_address *source, const struct ip_address *destination,
			   struct bytes packet)
{
	union socket_address from =
		socket_address_of(&(struct ip_endpoint){*source, load_be16(packet.data)});
	union socket_address to =
		socket_address_of(&(struct ip_endpoint){*destination, load_be16(packet.data + 2)});

	return adapter_input(&from.any, &to.any, packet);
}

static handle_t input_conn(struct sctp_stack *stack, const struct ip_address *source,
			   const struct ip_address *destination, uint8_t *packet, size_t len)
{
	const struct sctp_setup *setup = &stack->setup;
	bool is_server = setup->role == SCTP_SERVER;
	const struct ip_address *varying = is_server ? source : destination;
	uint16_t varying_port = load_be16(is_server ? packet : packet + 2);
	uint16_t fixed_port = load_be16(is_server ? packet + 2 : packet);
	bool second = setup->second_port && fixed_port == setup->second_port;

	if ((fixed_port != setup->fixed.port && !second) ||
	    !ip_equal(*(is_server ? destination : source), *fixed_address(setup, source->family))) {
		COUNT(sctp_not_listening);
		return 0;
	}
	if (stack->resumed && resumed_intercept(&stack->endpoints[second],
						&(struct ip_endpoint){*varying, varying_port},
						(struct bytes){packet, len}))
		return 0;

	struct sockaddr_conn from = conn_address(stack, varying, varying_port, second);
	struct sockaddr_conn to = local_conn_address(fixed_port);
	store_be32(packet, (uint32_t)ntohs(from.sconn_port) << 16 | fixed_port);
	return adapter_input((struct sockaddr *)&from, (struct sockaddr *)&to,
			     (struct bytes){packet, len});
}

static void report_change(const struct sctp_stack *stack, handle_t handle, struct bytes packet)
{
	const struct sctp_user *user = &stack->setup.user;

	if (packet_is_lone_sack(packet) && !stack->has_sent && !stack->refuses_data)
		return;

	const struct association *association = pool_find(&stack->associations, handle);
	if (association && association->user_handle)
		user->changed(user->context, association->user_handle);
}

void sctp_stack_input(struct sctp_stack *stack, const struct ip_address *source,
		      const struct ip_address *destination, uint8_t *packet, size_t len)
{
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
	adapter_enter(stack->adapter);
	stack->has_sent = false;

	handle_t user_handle =
		stack->setup.role == SCTP_TRUNKS
			? input_inet(source, destination, (struct bytes){packet, len})
			: input_conn(stack, source, destination, packet, len);
	if (stack->setup.user.changed)
		report_change(stack, user_handle, (struct bytes){packet, len});
	adapter_dispatch(stack->adapter, association_handle_event);
}

void sctp_stack_refuse_data(struct sctp_stack *stack)
{
	stack->refuses_data = true;
}

void stack_output(struct sctp_stack *stack, struct ip_address peer, struct bytes packet)
{
	stack->setup.user.output(stack->setup.user.context,
				 fixed_address(&stack->setup, peer.family), &peer, packet);
}

void stack_input_again(struct sctp_stack *stack, struct ip_address peer, uint8_t *packet,
		       size_t len)
{
	sctp_stack_input(stack, &peer, fixed_address(&stack->setup, peer.family), packet, len);
}
