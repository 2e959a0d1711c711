/*
 * The IPv6 peers of an instance with AF_CONN, whose tokens are too short to hold their addresses.
 * A path has room for an IPv6 socket address and AF_CONN leaves most of it unused, so the peer is
 * kept there and costs no memory.
 */
#include "sctp/adapter/internal.h"

/* A struct sockaddr_conn, with the peer in its padding and after its end. */
struct conn_path {
	uint16_t family, shown_port;
	uint16_t port; /* 0 unless the peer is known */
	void *token;
	uint8_t address[IP_V6_SIZE];
};

_Static_assert(sizeof(struct conn_path) <= sizeof(union sctp_sockstore) &&
		       offsetof(struct conn_path, token) ==
			       offsetof(struct sockaddr_conn, sconn_addr),
	       "the peer fits beside the library's address");

void adapter_name_peer(void *token, const struct ip_endpoint *peer)
{
	current_adapter()->named.token = token;
	current_adapter()->named.peer = *peer;
}

int sctp_add_remote_addr(struct sctp_tcb *tcb, struct sockaddr *address, struct sctp_nets **added,
			 uint16_t udp_port, int set_scope, int caller)
{
	const struct adapter *adapter = current_adapter();
	int error = library_sctp_add_remote_addr(tcb, address, added, udp_port, set_scope, caller);
	struct sctp_nets *path = sctp_findnet(tcb, address);

	if (path && address->sa_family == AF_CONN &&
	    path->ro._l_addr.sconn.sconn_addr == adapter->named.token) {
		struct conn_path *stored = (void *)&path->ro._l_addr;

		stored->port = adapter->named.peer.port;
		ip_to_octets(adapter->named.peer.address, stored->address);
	}
	return error;
}

static const struct conn_path *path_with(const struct sctp_tcb *tcb, const void *token)
{
	const struct sctp_nets *path = tcb ? tcb->asoc.primary_destination : NULL;

	return path && path->ro._l_addr.sconn.sconn_addr == token ? (const void *)&path->ro._l_addr
								  : NULL;
}

static const struct conn_path *search(const void *token, uint16_t shown_port)
{
	const struct sctp_inpcb *endpoint;
	const struct sctp_tcb *tcb;

	LIST_FOREACH (endpoint, &SCTP_BASE_INFO(listhead), sctp_list) {
		unsigned bucket = SCTP_PCBHASH_ALLADDR(shown_port, endpoint->sctp_hashmark);

		LIST_FOREACH (tcb, &endpoint->sctp_tcbhash[bucket], sctp_tcbhash)
			if (tcb->rport == shown_port && path_with(tcb, token))
				return path_with(tcb, token);
	}
	return NULL;
}

struct ip_endpoint adapter_find_peer(const void *token, uint16_t shown_port)
{
	const struct adapter *adapter = current_adapter();

	if (token == adapter->named.token)
		return adapter->named.peer;

	const struct conn_path *path =
		path_with(adapter->sending ? adapter->sending : adapter->current, token);
	if (!path)
		path = search(token, shown_port);
	return path && path->port ? (struct ip_endpoint){ip_v6(path->address), path->port}
				  : (struct ip_endpoint){0};
}
