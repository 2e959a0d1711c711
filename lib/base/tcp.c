#include "base/tcp.h"

#include "base/socket_address.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <unistd.h>

enum {
	KEEPALIVE_SECONDS = 60
};

static void set_option(int socket, int level, int option, int value)
{
	setsockopt(socket, level, option, &value, sizeof(value));
}

static int kept_if(bool good, int socket)
{
	int error = errno;

	if (!good && socket >= 0)
		close(socket);
	errno = error;
	return good ? socket : -1;
}

static int new_socket(const union socket_address *address)
{
	return socket(address->any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

int tcp_listen(const struct ip_endpoint *address)
{
	union socket_address local = socket_address_of(address);
	int listener = new_socket(&local);

	if (listener < 0)
		return -1;
	set_option(listener, SOL_SOCKET, SO_REUSEADDR, 1);
	return kept_if(bind(listener, &local.any, socket_address_size(&local)) == 0 &&
			       listen(listener, SOMAXCONN) == 0,
		       listener);
}

int tcp_accept(int listener, struct ip_endpoint *address)
{
	union socket_address remote = {.v6 = {0}};
	int socket = accept4(listener, &remote.any, &(socklen_t){sizeof(remote)},
			     SOCK_NONBLOCK | SOCK_CLOEXEC);

	*address = socket_address_endpoint(&remote);
	return socket;
}

int tcp_connect(const struct ip_endpoint *address)
{
	union socket_address remote = socket_address_of(address);
	int socket = new_socket(&remote);

	if (socket < 0)
		return -1;
	return kept_if(connect(socket, &remote.any, socket_address_size(&remote)) == 0 ||
			       errno == EINPROGRESS,
		       socket);
}

void tcp_tune_for_signalling(int socket)
{
	set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
	set_option(socket, SOL_SOCKET, SO_KEEPALIVE, 1);
	set_option(socket, IPPROTO_TCP, TCP_KEEPIDLE, KEEPALIVE_SECONDS);
}
