#include "client.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

static bool connect_to(struct client *client, const char *path)
{
	struct sockaddr_un address = {.sun_family = AF_UNIX};
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

	snprintf(address.sun_path, sizeof(address.sun_path), "%s", path);
	if (fd >= 0 && connect(fd, (struct sockaddr *)&address, sizeof(address)) == 0)
		client->gateway = fdopen(fd, "r");
	if (client->gateway)
		return true;
	fail(&client->failure, "cannot reach the gateway at %s (%s); %s", path, strerror(errno),
	     errno == EACCES ? "run as its user or in its group"
			     : "is hnbgwd running, and is this its management.socket?");
	if (fd >= 0)
		close(fd);
	return false;
}

static bool send_request(struct client *client, const char *const *words)
{
	json_t *list = json_array(), *request = json_pack("{so}", "words", list);
	bool good = true;

	for (; good && *words; words++)
		good = json_array_append_new(list, json_string(*words)) == 0;
	if (good) {
		char *line = json_dumps(request, JSON_COMPACT);

		dprintf(fileno(client->gateway), "%s\n", line);
		free(line);
	}
	json_decref(request);
	return good || fail(&client->failure, "a word is not UTF-8; write other octets as \\xNN");
}

bool client_open(struct client *client, const char *path, const char *const *words)
{
	*client = (struct client){.failure = {"the gateway closed the connection"}};
	return connect_to(client, path) && send_request(client, words);
}

static volatile sig_atomic_t gateway_socket;

/* The gateway sees this as the end of the request, and sends the rest of its answer. */
static void ask_to_end(int number)
{
	shutdown(gateway_socket, SHUT_WR);
}

void client_end_on_signals(const struct client *client)
{
	const struct sigaction action = {.sa_handler = ask_to_end,
					 .sa_flags = SA_RESTART | SA_RESETHAND};

	gateway_socket = fileno(client->gateway);
	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
}

json_t *client_next(struct client *client)
{
	char *text = NULL;
	size_t size = 0;

	json_decref(client->line);
	client->line =
		getline(&text, &size, client->gateway) > 0 ? json_loads(text, 0, NULL) : NULL;
	free(text);

	const char *error = json_string_value(json_object_get(client->line, "error"));
	if (error)
		fail(&client->failure, "%s", error);
	client->done = json_object_get(client->line, "done");
	return error || client->done ? NULL : client->line;
}

void client_disconnect(struct client *client)
{
	json_decref(client->line);
	if (client->gateway)
		fclose(client->gateway);
}

int client_close(struct client *client)
{
	client_disconnect(client);
	if (!client->done)
		fprintf(stderr, "hnbgwctl: %s\n", client->failure.message);
	return client->done ? EXIT_SUCCESS : EXIT_FAILURE;
}
