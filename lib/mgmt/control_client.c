#include "mgmt/control_client.h"

#include "mgmt/commands.h"

#include <pwd.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
	MAX_WORDS = 32,
	REPLY_SECONDS = 600, /* a client may be a pager that someone is reading */
};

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

/* The kernel says who is at the other end of a Unix socket, so a client cannot choose the name. */
static struct text user_of(int client)
{
	struct ucred peer;
	struct passwd account, *found = NULL;
	char strings[4096];

	if (getsockopt(client, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof(peer)}) != 0)
		return text_printf("unknown");
	getpwuid_r(peer.uid, &account, strings, sizeof(strings), &found);
	return found ? text_printf("%s", found->pw_name) : text_printf("uid %u", peer.uid);
}

hand_over_t *control_answer(struct gateway *gateway, int client, struct bytes line)
{
	int copy = dup(client);
	FILE *stream = copy < 0 ? NULL : fdopen(copy, "w");
	struct text user = user_of(client);
	struct reply reply = {gateway, send_line, stream, stream, {user.chars, "socket"}};
	struct failure failure;

	if (!stream)
		return NULL;
	setsockopt(client, SOL_SOCKET, SO_SNDTIMEO, &(struct timeval){.tv_sec = REPLY_SECONDS},
		   sizeof(struct timeval));

	json_t *request = json_loadb((const char *)line.data, line.len, 0, NULL);
	if (!run_request(&reply, request, &failure))
		reply_send(&reply, "error", json_string(failure.message));
	else if (!reply.hand_over)
		reply_send(&reply, "done", json_true());
	json_decref(request);
	fclose(stream);
	return reply.hand_over;
}
