#include "base/udp.h"

#include "base/socket_address.h"

#include <errno.h>
#include <unistd.h>

enum {
	RECEIVE_BUFFER = 8 << 20 /* for the bursts that come while the thread waits for a disk */
};

union control {
	struct cmsghdr header;
	char room[CMSG_SPACE(sizeof(struct in_pktinfo)) + CMSG_SPACE(sizeof(struct in6_pktinfo))];
};

static bool set_option(int socket, int level, int option, int value)
{
	return setsockopt(socket, level, option, &value, sizeof(value)) == 0;
}

int udp_open(const struct ip_endpoint *local)
{
	union socket_address address = socket_address_of(local);
	int opened = socket(address.any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (opened < 0)
		return -1;
	if (!set_option(opened, SOL_SOCKET, SO_RCVBUFFORCE, RECEIVE_BUFFER))
		set_option(opened, SOL_SOCKET, SO_RCVBUF, RECEIVE_BUFFER);
	set_option(opened, IPPROTO_IP, IP_PKTINFO, true);
	if (local->address.family == IP_V6)
		set_option(opened, IPPROTO_IPV6, IPV6_RECVPKTINFO, true);
	if (bind(opened, &address.any, socket_address_size(&address)) == 0)
		return opened;

	int error = errno;
	close(opened);
	errno = error;
	return -1;
}

static struct ip_address destination_of(struct msghdr *message)
{
	struct ip_address address = NO_ADDRESS;

	for (struct cmsghdr *item = CMSG_FIRSTHDR(message); item;
	     item = CMSG_NXTHDR(message, item)) {
		const void *data = CMSG_DATA(item);

		if (item->cmsg_level == IPPROTO_IP && item->cmsg_type == IP_PKTINFO)
			address = ip_v4(
				ntohl(((const struct in_pktinfo *)data)->ipi_spec_dst.s_addr));
		else if (item->cmsg_level == IPPROTO_IPV6 && item->cmsg_type == IPV6_PKTINFO)
			address =
				ip_unmapped(ip_v6(&((const struct in6_pktinfo *)data)->ipi6_addr));
	}
	return address;
}

bool udp_receive(int socket, struct writer *datagram, struct udp_ends *ends)
{
	union socket_address remote = {0};
	union control control;
	struct iovec room = {datagram->data, datagram->size};
	struct msghdr message = {.msg_name = &remote,
				 .msg_namelen = sizeof(remote),
				 .msg_iov = &room,
				 .msg_iovlen = 1,
				 .msg_control = &control,
				 .msg_controllen = sizeof(control)};
	ssize_t len = recvmsg(socket, &message, 0);

	if (len < 0)
		return false;
	datagram->len = len;
	*ends = (struct udp_ends){socket_address_endpoint(&remote), destination_of(&message)};
	return true;
}

static size_t put_control(union control *control, int level, int type, struct bytes data)
{
	control->header = (struct cmsghdr){
		.cmsg_len = CMSG_LEN(data.len), .cmsg_level = level, .cmsg_type = type};
	memcpy(CMSG_DATA(&control->header), data.data, data.len);
	return CMSG_SPACE(data.len);
}

static size_t put_source(union control *control, struct ip_address source)
{
	union socket_address address = socket_address_of(&(struct ip_endpoint){source});
	const struct in_pktinfo v4 = {.ipi_spec_dst = address.v4.sin_addr};
	const struct in6_pktinfo v6 = {.ipi6_addr = address.v6.sin6_addr};

	if (source.family == IP_V4)
		return put_control(control, IPPROTO_IP, IP_PKTINFO, BYTES_OF(v4));
	return source.family == IP_V6
		       ? put_control(control, IPPROTO_IPV6, IPV6_PKTINFO, BYTES_OF(v6))
		       : 0;
}

void udp_send(int socket, struct bytes datagram, const struct udp_ends *ends)
{
	union socket_address remote = socket_address_of(&ends->remote);
	union control control = {.room = ""};
	struct iovec data = {(void *)datagram.data, datagram.len};
	const struct msghdr message = {.msg_name = &remote,
				       .msg_namelen = socket_address_size(&remote),
				       .msg_iov = &data,
				       .msg_iovlen = 1,
				       .msg_control = &control,
				       .msg_controllen = put_source(&control, ends->local)};

	sendmsg(socket, &message, 0);
}
