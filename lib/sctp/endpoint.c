/* Sockets: their options, and opening associations on them. */
#include "sctp/internal.h"

#include "base/socket_address.h"

enum {
	IPV4_AND_SCTP_HEADERS = 32,
	IPV6_AND_SCTP_HEADERS = 52,
	MESSAGE_TOO_LONG = 32 * 1024, /* at most half of any receive buffer */
};

bool endpoint_set(struct endpoint *endpoint, int level, int option, struct bytes value)
{
	adapter_enter(endpoint->stack->adapter);
	return usrsctp_setsockopt(endpoint->socket, level, option, value.data, value.len) == 0;
}

static bool subscribe(struct endpoint *endpoint, uint16_t type)
{
	const struct sctp_event event = {.se_type = type, .se_on = 1};

	return endpoint_set(endpoint, IPPROTO_SCTP, SCTP_EVENT, BYTES_OF(event));
}

static bool has_ipv6(const struct sctp_setup *setup)
{
	bool found = setup->fixed.address.family == IP_V6 || setup->other_address.family == IP_V6;

	for (unsigned i = 0; i < setup->address_count; i++)
		found |= setup->addresses[i].family == IP_V6;
	return found;
}

/* A socket of AF_INET6 takes IPv4 addresses too. */
static int socket_family(const struct sctp_setup *setup)
{
	if (setup->role != SCTP_TRUNKS)
		return AF_CONN;
	return has_ipv6(setup) ? AF_INET6 : AF_INET;
}

static bool set_options(struct endpoint *endpoint)
{
	const struct sctp_setup *setup = &endpoint->stack->setup;
	const struct sctp_config *config = setup->config;
	const int on = 1;
	const uint32_t too_long = MESSAGE_TOO_LONG;
	const struct sctp_initmsg init = {setup->streams_out, setup->streams_in,
					  config->max_retransmissions,
					  MIN(config->rto_max, UINT16_MAX)};
	const struct sctp_rtoinfo rto = {.srto_initial = config->rto_initial,
					 .srto_max = config->rto_max,
					 .srto_min = config->rto_min};
	const struct sctp_assocparams association = {.sasoc_asocmaxrxt =
							     config->max_retransmissions};
	const struct sctp_sack_info sack = {.sack_delay = config->sack_delay,
					    .sack_freq = UINT32_MAX};
	const struct sctp_paddrparams path = {
		.spp_hbinterval = config->heartbeat,
		.spp_pathmtu = setup->mtu -
			       (has_ipv6(setup) ? IPV6_AND_SCTP_HEADERS : IPV4_AND_SCTP_HEADERS),
		.spp_flags = SPP_HB_ENABLE | SPP_PMTUD_DISABLE,
		.spp_pathmaxrxt = config->path_max_retransmissions,
	};
	const struct {
		int level, name;
		struct bytes value;
	} options[] = {
		{SOL_SOCKET, SO_SNDBUF, BYTES_OF(setup->send_buffer)},
		{SOL_SOCKET, SO_RCVBUF, BYTES_OF(setup->receive_buffer)},
		{IPPROTO_SCTP, SCTP_NODELAY, BYTES_OF(on)},
		{IPPROTO_SCTP, SCTP_PARTIAL_DELIVERY_POINT, BYTES_OF(too_long)},
		{IPPROTO_SCTP, SCTP_INITMSG, BYTES_OF(init)},
		{IPPROTO_SCTP, SCTP_RTOINFO, BYTES_OF(rto)},
		{IPPROTO_SCTP, SCTP_ASSOCINFO, BYTES_OF(association)},
		{IPPROTO_SCTP, SCTP_DELAYED_SACK, BYTES_OF(sack)},
		{IPPROTO_SCTP, SCTP_PEER_ADDR_PARAMS, BYTES_OF(path)},
	};

	for (size_t i = 0; i < ARRAY_SIZE(options); i++)
		if (!endpoint_set(endpoint, options[i].level, options[i].name, options[i].value))
			return false;
	return subscribe(endpoint, SCTP_ASSOC_CHANGE) &&
	       (!setup->user.undelivered || subscribe(endpoint, SCTP_SEND_FAILED_EVENT));
}

/* The adapter takes all events first. The library need only see a callback, or it would block. */
static int never_called(struct socket *socket, union sctp_sockstore from, void *data, size_t len,
			struct sctp_rcvinfo info, int flags, void *endpoint)
{
	return 1;
}

struct endpoint *endpoint_open(struct sctp_stack *stack, uint16_t port)
{
	if (stack->endpoint_count == ARRAY_SIZE(stack->endpoints))
		return NULL;

	struct endpoint *endpoint = &stack->endpoints[stack->endpoint_count];
	*endpoint = (struct endpoint){.stack = stack, .port = port};
	adapter_enter(stack->adapter);
	endpoint->socket = usrsctp_socket(socket_family(&stack->setup), SOCK_SEQPACKET,
					  IPPROTO_SCTP, never_called, NULL, 0, endpoint);
	if (!endpoint->socket)
		return NULL;
	stack->endpoint_count++;
	adapter_prepare_socket(endpoint->socket);
	return set_options(endpoint) ? endpoint : NULL;
}

static struct endpoint *open_bound(struct sctp_stack *stack, const struct ip_address *local,
				   unsigned count, uint16_t port)
{
	struct endpoint *endpoint = endpoint_open(stack, port);

	for (unsigned i = 0; endpoint && i < count; i++) {
		union socket_address address =
			socket_address_of(&(struct ip_endpoint){local[i], port});

		if (usrsctp_bindx(endpoint->socket, &address.any, 1, SCTP_BINDX_ADD_ADDR) != 0)
			return NULL;
	}
	return endpoint;
}

bool sctp_listen(struct sctp_stack *stack, const struct ip_address *local, unsigned local_count,
		 uint16_t port, handle_t user_handle)
{
	struct endpoint *endpoint = open_bound(stack, local, local_count, port);

	if (!endpoint)
		return false;
	endpoint->listener = user_handle;
	return usrsctp_listen(endpoint->socket, 1) == 0;
}

static bool may_connect(const struct sctp_stack *stack)
{
	return stack->associations.in_use < stack->associations.capacity;
}

bool sctp_connect_from(struct sctp_stack *stack, const struct ip_endpoint *local,
		       handle_t user_handle)
{
	struct endpoint *endpoint = &stack->endpoints[0];

	if (!may_connect(stack))
		return false;
	adapter_enter(stack->adapter);

	struct sockaddr_conn address = conn_address(stack, &local->address, local->port, false);
	/* Its result says little, as it does not wait; whether the association exists says all. */
	usrsctp_connect(endpoint->socket, (struct sockaddr *)&address, sizeof(address));

	sctp_assoc_t id = usrsctp_getassocid(endpoint->socket, (struct sockaddr *)&address);
	return id && association_create(endpoint, id, user_handle);
}

bool sctp_connect_to(struct sctp_stack *stack, uint16_t local_port, const struct ip_address *remote,
		     unsigned remote_count, uint16_t remote_port, handle_t user_handle)
{
	struct endpoint *endpoint = NULL;
	/* The library takes them packed, each in the length of its family. */
	union socket_address addresses[MAX_LINK_PATHS];
	struct writer packed = {.data = (uint8_t *)addresses, .size = sizeof(addresses)};
	sctp_assoc_t id;

	for (unsigned i = 0; i < stack->endpoint_count; i++)
		if (stack->endpoints[i].port == local_port)
			endpoint = &stack->endpoints[i];
	if (!endpoint)
		endpoint = open_bound(stack, stack->setup.addresses, stack->setup.address_count,
				      local_port);
	if (!endpoint || !may_connect(stack))
		return false;
	adapter_enter(stack->adapter);
	for (unsigned i = 0; i < remote_count; i++) {
		union socket_address address =
			socket_address_of(&(struct ip_endpoint){remote[i], remote_port});

		adapter_reclaim_address(endpoint->socket, &address.any);
		put_bytes(&packed,
			  (struct bytes){(uint8_t *)&address, socket_address_size(&address)});
	}
	return usrsctp_connectx(endpoint->socket, &addresses->any, (int)remote_count, &id) == 0 &&
	       association_create(endpoint, id, user_handle);
}
