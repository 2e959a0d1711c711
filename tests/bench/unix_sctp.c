/*
 * Preloaded into osmo-hnbgw, this stands in for the kernel's SCTP. An association is a Unix
 * SOCK_SEQPACKET connection, and port N is the abstract address "sctp:N". Messages cross it bare,
 * and nothing here makes a system call for them. It serves osmo_hnbgw.py's traffic and no other.
 */
#undef _GNU_SOURCE /* which would make every socket address parameter a union */

#include <dlfcn.h>
#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <unistd.h>

#include <linux/sctp.h>

enum {
	PPID_M3UA = 3,
	PPID_RUA = 19,
	PPID_HNBAP = 20,
	M3UA_VERSION = 1,
	M3UA_CLASS_TRANSFER = 1,
	CRITICALITY_REJECT = 0,
};

/* osmo-hnbgw has no other socket of this type. */
static bool is_stand_in(int fd)
{
	int type = 0;
	socklen_t len = sizeof(type);

	syscall(SYS_getsockopt, fd, SOL_SOCKET, SO_TYPE, &type, &len);
	return type == SOCK_SEQPACKET;
}

static uint16_t port_of(const struct sockaddr *address)
{
	return ntohs(((const struct sockaddr_in *)address)->sin_port);
}

/* bind() or connect(). */
static int attach(long call, int fd, const struct sockaddr *address, socklen_t len)
{
	struct sockaddr_un name = {.sun_family = AF_UNIX};

	if (!is_stand_in(fd))
		return (int)syscall(call, fd, address, len);
	len = snprintf(name.sun_path + 1, sizeof(name.sun_path) - 1, "sctp:%u", port_of(address));
	return (int)syscall(call, fd, &name, offsetof(struct sockaddr_un, sun_path) + 1 + len);
}

/* accept(), getsockname() or getpeername(). Every association has a loopback port of its own. */
static int identify(long call, int fd, struct sockaddr *address, socklen_t *len)
{
	if (!address || !is_stand_in(fd))
		return (int)syscall(call, fd, address, len);

	int result = call == SYS_accept ? (int)syscall(call, fd, NULL, NULL) : 0;
	struct sockaddr_in name = {.sin_family = AF_INET,
				   .sin_port = htons(call == SYS_accept ? result : fd),
				   .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};

	memcpy(address, &name, *len < sizeof(name) ? *len : sizeof(name));
	*len = sizeof(name);
	return result;
}

int socket(int domain, int type, int protocol)
{
	if (protocol != IPPROTO_SCTP)
		return (int)syscall(SYS_socket, domain, type, protocol);
	return (int)syscall(SYS_socket, AF_UNIX,
			    SOCK_SEQPACKET | (type & (SOCK_NONBLOCK | SOCK_CLOEXEC)), 0);
}

int bind(int fd, const struct sockaddr *address, socklen_t len)
{
	return attach(SYS_bind, fd, address, len);
}

int connect(int fd, const struct sockaddr *address, socklen_t len)
{
	return attach(SYS_connect, fd, address, len);
}

int sctp_bindx(int fd, struct sockaddr *addresses, int count, int flags)
{
	return bind(fd, addresses, sizeof(*addresses));
}

int sctp_connectx(int fd, struct sockaddr *addresses, int count, sctp_assoc_t *id)
{
	return connect(fd, addresses, sizeof(*addresses));
}

int accept(int fd, struct sockaddr *address, socklen_t *len)
{
	return identify(SYS_accept, fd, address, len);
}

int getsockname(int fd, struct sockaddr *address, socklen_t *len)
{
	return identify(SYS_getsockname, fd, address, len);
}

int getpeername(int fd, struct sockaddr *address, socklen_t *len)
{
	return identify(SYS_getpeername, fd, address, len);
}

/* The options of SCTP and IP have no effect, and read as zero. */
int setsockopt(int fd, int level, int name, const void *value, socklen_t len)
{
	if (level == SOL_SOCKET || !is_stand_in(fd))
		return (int)syscall(SYS_setsockopt, fd, level, name, value, len);
	return 0;
}

int getsockopt(int fd, int level, int name, void *value, socklen_t *len)
{
	if (level == SOL_SOCKET || !is_stand_in(fd))
		return (int)syscall(SYS_getsockopt, fd, level, name, value, len);
	memset(value, 0, *len);
	return 0;
}

/*
 * The third octet is M3UA's class, or else the procedure's criticality: "reject" in HNBAP's
 * registrations, and "ignore" in all of RUA.
 */
static struct sctp_sndrcvinfo classify(const uint8_t *message)
{
	if (message[0] == M3UA_VERSION)
		return (struct sctp_sndrcvinfo){.sinfo_ppid = htonl(PPID_M3UA),
						.sinfo_stream = message[2] == M3UA_CLASS_TRANSFER};
	return (struct sctp_sndrcvinfo){
		.sinfo_ppid = htonl(message[2] == CRITICALITY_REJECT ? PPID_HNBAP : PPID_RUA)};
}

/*
 * libosmo-netif looks for a received message's stream and payload protocol in this function. They
 * are supplied here because a message that comes by io_uring does not pass through recvmsg().
 */
int stream_iofd_sctp_recvmsg_trailer(void *io, void *buffer, int len, const struct msghdr *received)
{
	static int (*original)(void *, void *, int, const struct msghdr *);
	_Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct sctp_sndrcvinfo))];
	struct msghdr completed = {.msg_control = control, .msg_controllen = sizeof(control)};
	struct sctp_sndrcvinfo info = {0};

	if (!original)
		original = dlsym(RTLD_NEXT, __func__);
	if (len > 2)
		info = classify(received->msg_iov->iov_base);
	*(struct cmsghdr *)control =
		(struct cmsghdr){CMSG_LEN(sizeof(info)), IPPROTO_SCTP, SCTP_SNDRCV};
	memcpy(CMSG_DATA((struct cmsghdr *)control), &info, sizeof(info));
	return original(io, buffer, len, &completed);
}
