#include "base/tcp.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <unistd.h>

enum {
	KEEPALIVE_SECONDS = 60
};

static struct sockaddr_in socket_address(const struct ip_endpoint *address)
{
	return (struct sockaddr_in){
		AF_INET, htons(address->port), {htonl(address->address.v4)}, {0}};
}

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

static int new_socket(void)
{
	return socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

int tcp_listen(const struct ip_endpoint *address)
{
	struct sockaddr_in local = socket_address(address);
	int listener = new_socket();

	if (listener < 0)
		return -1;
	set_option(listener, SOL_SOCKET, SO_REUSEADDR, 1);
	return kept_if(bind(listener, (struct sockaddr *)&local, sizeof(local)) == 0 &&
			       listen(listener, SOMAXCONN) == 0,
		       listener);
}

int tcp_accept(int listener, struct ip_endpoint *address)
{
	struct sockaddr_in remote = {0};
	int socket = accept4(listener, (struct sockaddr *)&remote, &(socklen_t){sizeof(remote)},
			     SOCK_NONBLOCK | SOCK_CLOEXEC);

	*address =
		(struct ip_endpoint){ip_v4(ntohl(remote.sin_addr.s_addr)), ntohs(remote.sin_port)};
	return socket;
}

int tcp_connect(const struct ip_endpoint *address)
{
	struct sockaddr_in remote = socket_address(address);
	int socket = new_socket();

	if (socket < 0)
		return -1;
	return kept_if(connect(socket, (struct sockaddr *)&remote, sizeof(remote)) == 0 ||
			       errno == EINPROGRESS,
		       socket);
}

void tcp_tune_for_signalling(int socket)
{
	set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
	set_option(socket, SOL_SOCKET, SO_KEEPALIVE, 1);
	set_option(socket, IPPROTO_TCP, TCP_KEEPIDLE, KEEPALIVE_SECONDS);
}
