#include "mgmt/control.h"

#include "mgmt/commands.h"

#include <errno.h>
#include <libgen.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

enum {
	MAX_CLIENTS = 16,
	MAX_REQUEST = 4096,
	MAX_WORDS = 32,
	REQUEST_SECONDS = 5,
	REPLY_SECONDS = 600, /* a client may be a pager that someone is reading */
};

struct server {
	struct control *control;
	pthread_t thread;
	int client; /* its socket or -1, guarded by the control's lock */
};

struct control {
	struct sockaddr_un address;
	int listener;
	struct gateway *gateway;
	pthread_mutex_t lock;
	bool closing;
	struct server servers[MAX_CLIENTS];
	unsigned server_count;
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
	control->listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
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

static bool send_line(void *stream, const char *key, json_t *value)
{
	json_t *line = json_pack("{so}", key, value);

	if (!ferror(stream)) {
		json_dumpf(line, stream, JSON_COMPACT | JSON_REAL_PRECISION(9));
		fputc('\n', stream);
	}
	json_decref(line);
	return !ferror(stream);
}

static json_t *read_request(int client)
{
	char line[MAX_REQUEST];
	size_t len = 0;
	ssize_t got;

	while (!memchr(line, '\n', len) && (got = read(client, line + len, sizeof(line) - len)) > 0)
		len += got;
	return json_loadb(line, len, 0, NULL);
}

static bool run_request(struct reply *reply, const json_t *request, struct failure *failure)
{
	const json_t *list = json_object_get(request, "words");
	size_t count = json_array_size(list);
	const char *words[MAX_WORDS];
	bool good = count && count <= MAX_WORDS;

	for (size_t i = 0; good && i < count; i++) {
		words[i] = json_string_value(json_array_get(list, i));
		good = words[i];
	}
	if (!good)
		return fail(
			failure,
			"a request is one line of JSON, such as {\"words\": [\"show\", \"hnbs\"]}");
	return command_run(reply, words, count, failure);
}

static void serve_client(struct gateway *gateway, int client)
{
	int copy = dup(client);
	FILE *stream = copy < 0 ? NULL : fdopen(copy, "w");
	struct reply reply = {gateway, send_line, stream, stream};
	struct failure failure;

	if (!stream)
		return;
	setsockopt(client, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){.tv_sec = REQUEST_SECONDS},
		   sizeof(struct timeval));
	setsockopt(client, SOL_SOCKET, SO_SNDTIMEO, &(struct timeval){.tv_sec = REPLY_SECONDS},
		   sizeof(struct timeval));

	json_t *request = read_request(client);
	if (run_request(&reply, request, &failure))
		reply_send(&reply, "done", json_true());
	else
		reply_send(&reply, "error", json_string(failure.message));
	json_decref(request);
	fclose(stream);
}

/* Returns false once the control socket is closing. */
static bool set_client(struct server *server, int client)
{
	pthread_mutex_lock(&server->control->lock);
	bool open = !server->control->closing;
	server->client = client;
	pthread_mutex_unlock(&server->control->lock);
	return open;
}

static void *run_server(void *argument)
{
	struct server *server = argument;
	bool open = true;

	while (open) {
		int client = accept4(server->control->listener, NULL, NULL, SOCK_CLOEXEC);

		if (client >= 0 && set_client(server, client))
			serve_client(server->control->gateway, client);
		open = set_client(server, -1);
		if (client >= 0)
			close(client);
		else if (open)
			usleep(100000); /* out of descriptors, most likely */
	}
	return NULL;
}

void control_serve(struct control *control, struct gateway *gateway)
{
	if (!control)
		return;
	control->gateway = gateway;
	for (; control->server_count < MAX_CLIENTS; control->server_count++) {
		struct server *server = &control->servers[control->server_count];

		*server = (struct server){.control = control, .client = -1};
		if (pthread_create(&server->thread, NULL, run_server, server) != 0)
			break;
		pthread_setname_np(server->thread, "control");
	}
}

void control_close(struct control *control)
{
	if (!control)
		return;
	unlink(control->address.sun_path);
	pthread_mutex_lock(&control->lock);
	control->closing = true;
	for (unsigned i = 0; i < control->server_count; i++)
		if (control->servers[i].client >= 0)
			shutdown(control->servers[i].client, SHUT_RDWR);
	pthread_mutex_unlock(&control->lock);
	shutdown(control->listener, SHUT_RDWR);
	for (unsigned i = 0; i < control->server_count; i++)
		pthread_join(control->servers[i].thread, NULL);
	close(control->listener);
	free(control);
}
