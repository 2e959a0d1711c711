#include "mgmt/control.h"

#include "mgmt/control_client.h"

#include <errno.h>
#include <libgen.h>
#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/queue.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

enum {
	MAX_WAITING = 64, /* clients that have not finished their request */
	MAX_RUNNING = 64, /* commands */
	MAX_REQUEST = 4096,
};

struct client {
	struct control *control;
	LIST_ENTRY(client) in_running;
	int socket;
	size_t len;
	uint8_t request[MAX_REQUEST];
};

struct control {
	struct sockaddr_un address;
	int listener;
	struct gateway *gateway;

	/* One thread accepts the clients and reads their requests. The oldest comes first. */
	pthread_t reader;
	bool has_reader;
	struct client *waiting[MAX_WAITING];
	unsigned waiting_count;

	pthread_mutex_t lock; /* guards the rest */
	pthread_cond_t command_ended;
	LIST_HEAD(, client) running;
	unsigned running_count;
};

static bool is_abandoned_socket(const struct sockaddr_un *address)
{
	int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	struct stat status;
	bool abandoned = probe >= 0 && lstat(address->sun_path, &status) == 0 &&
			 S_ISSOCK(status.st_mode) &&
			 connect(probe, (const struct sockaddr *)address, sizeof(*address)) != 0 &&
			 errno == ECONNREFUSED;

	if (probe >= 0)
		close(probe);
	return abandoned;
}

/* The umask restricts the socket to its owner and group from the moment that it exists. */
static bool bind_and_listen(struct control *control)
{
	struct sockaddr_un directory = control->address;
	mode_t mask = umask(S_IRWXO);

	mkdir(dirname(directory.sun_path), S_IRWXU | S_IRGRP | S_IXGRP);
	if (is_abandoned_socket(&control->address))
		unlink(control->address.sun_path);
	umask(S_IXUSR | S_IXGRP | S_IRWXO);
	control->listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	bool good = control->listener >= 0 &&
		    bind(control->listener, (struct sockaddr *)&control->address,
			 sizeof(control->address)) == 0 &&
		    listen(control->listener, SOMAXCONN) == 0;
	umask(mask);
	return good;
}

struct control *control_open(const char *path, struct failure *failure)
{
	struct control *control = must_calloc(1, sizeof(*control));

	control->address.sun_family = AF_UNIX;
	snprintf(control->address.sun_path, sizeof(control->address.sun_path), "%s", path);
	pthread_mutex_init(&control->lock, NULL);
	pthread_cond_init(&control->command_ended, NULL);
	if (bind_and_listen(control))
		return control;
	fail(failure, "management.socket: cannot listen on %s (%s); choose another path", path,
	     errno == EADDRINUSE ? "another gateway has it, or it is not a socket"
				 : strerror(errno));
	if (control->listener >= 0)
		close(control->listener);
	free(control);
	return NULL;
}

static void dismiss(struct client *client)
{
	close(client->socket);
	free(client);
}

static void refuse(struct client *client, const char *reason)
{
	char line[128];
	int len = snprintf(line, sizeof(line), "{\"error\":\"%s\"}\n", reason);

	send(client->socket, line, len, MSG_DONTWAIT | MSG_NOSIGNAL);
	dismiss(client);
}

static void *run_command(void *argument)
{
	struct client *client = argument;
	struct control *control = client->control;

	pthread_setname_np(pthread_self(), "command");
	hand_over_t *hand_over = control_answer(control->gateway, client->socket,
						(struct bytes){client->request, client->len});
	pthread_mutex_lock(&control->lock);
	LIST_REMOVE(client, in_running);
	if (hand_over)
		hand_over(dup(client->socket));
	dismiss(client);
	control->running_count--;
	pthread_cond_signal(&control->command_ended);
	pthread_mutex_unlock(&control->lock);
	return NULL;
}

static void start_command(struct control *control, struct client *client)
{
	pthread_t thread;

	pthread_mutex_lock(&control->lock);
	if (control->running_count < MAX_RUNNING &&
	    pthread_create(&thread, NULL, run_command, client) == 0) {
		pthread_detach(thread);
		LIST_INSERT_HEAD(&control->running, client, in_running);
		control->running_count++;
	} else {
		refuse(client, "too many commands are running; end a trace or a watch");
	}
	pthread_mutex_unlock(&control->lock);
}

static struct client *stop_waiting(struct control *control, unsigned index)
{
	struct client *client = control->waiting[index];

	for (control->waiting_count--; index < control->waiting_count; index++)
		control->waiting[index] = control->waiting[index + 1];
	return client;
}

/* A request ends with its line, with the client's side of the socket, or with the buffer. */
static void read_request(struct control *control, unsigned index)
{
	struct client *client = control->waiting[index];
	ssize_t got = recv(client->socket, client->request + client->len,
			   sizeof(client->request) - client->len, MSG_DONTWAIT);

	if (got < 0 && (errno == EAGAIN || errno == EINTR))
		return;
	client->len += MAX(got, 0);
	if (!client->len)
		refuse(stop_waiting(control, index), "no request came");
	else if (got <= 0 || client->len == MAX_REQUEST ||
		 memchr(client->request, '\n', client->len))
		start_command(control, stop_waiting(control, index));
}

/* The client that has been silent longest makes room, so idle ones keep nobody out. */
static void accept_client(struct control *control)
{
	int socket = accept4(control->listener, NULL, NULL, SOCK_CLOEXEC);

	if (socket < 0) {
		usleep(10000); /* out of descriptors, most likely */
		return;
	}
	if (control->waiting_count == MAX_WAITING)
		refuse(stop_waiting(control, 0), "no request came, and others are waiting");

	struct client *client = must_calloc(1, sizeof(*client));
	client->control = control;
	client->socket = socket;
	control->waiting[control->waiting_count++] = client;
}

/* Runs until control_close() shuts the listener down. */
static void *read_requests(void *argument)
{
	struct control *control = argument;
	struct pollfd watched[1 + MAX_WAITING] = {{control->listener, POLLIN}};

	while (!(watched[0].revents & POLLHUP)) {
		unsigned count = control->waiting_count;

		for (unsigned i = 0; i < count; i++)
			watched[1 + i] = (struct pollfd){control->waiting[i]->socket, POLLIN};
		if (poll(watched, 1 + count, -1) <= 0)
			continue;
		while (count--)
			if (watched[1 + count].revents)
				read_request(control, count);
		if (watched[0].revents == POLLIN)
			accept_client(control);
	}
	while (control->waiting_count)
		dismiss(stop_waiting(control, 0));
	return NULL;
}

void control_serve(struct control *control, struct gateway *gateway)
{
	if (!control)
		return;
	control->gateway = gateway;
	control->has_reader = pthread_create(&control->reader, NULL, read_requests, control) == 0;
	if (control->has_reader)
		pthread_setname_np(control->reader, "control");
}

void control_close(struct control *control)
{
	struct client *client;

	if (!control)
		return;
	unlink(control->address.sun_path);
	shutdown(control->listener, SHUT_RDWR);
	if (control->has_reader)
		pthread_join(control->reader, NULL);
	pthread_mutex_lock(&control->lock);
	LIST_FOREACH (client, &control->running, in_running)
		shutdown(client->socket, SHUT_RDWR);
	while (control->running_count)
		pthread_cond_wait(&control->command_ended, &control->lock);
	pthread_mutex_unlock(&control->lock);
	close(control->listener);
	free(control);
}
