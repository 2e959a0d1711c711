/* A listing gives its rows by calling back, so it runs on a thread that writes into a pipe. */
#include "mgmt/api/row_stream.h"

#include "mgmt/commands.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <unistd.h>

struct row_stream {
	struct gateway *gateway;
	json_t *words;
	pthread_t thread;
	int in;
	FILE *out;
	sem_t has_begun; /* posted at the first row, or else at the end */
	bool has_rows, has_failed_at_once;
	struct failure failure;
};

static bool write_part(void *context, const char *key, json_t *value)
{
	struct row_stream *stream = context;

	if (strcmp(key, "row") == 0) {
		fputs(stream->has_rows ? ",\n" : "[\n", stream->out);
		if (!stream->has_rows)
			sem_post(&stream->has_begun);
		stream->has_rows = true;
		json_dumpf(value, stream->out, JSON_COMPACT | JSON_REAL_PRECISION(9));
	}
	json_decref(value);
	return !ferror(stream->out);
}

/* A listing that fails after its first row leaves the array open, which no client can miss. */
static void *run_listing(void *argument)
{
	struct row_stream *stream = argument;
	struct reply reply = {stream->gateway, write_part, stream};
	size_t count = json_array_size(stream->words);
	const char **words = (const char **)must_calloc(count, sizeof(*words));

	for (size_t i = 0; i < count; i++)
		words[i] = json_string_value(json_array_get(stream->words, i));

	bool good = command_show_listing(&reply, words, count, &stream->failure);
	if (good)
		fputs(stream->has_rows ? "\n]\n" : "[]\n", stream->out);
	fclose(stream->out);
	free((void *)words);
	if (!stream->has_rows) {
		stream->has_failed_at_once = !good;
		sem_post(&stream->has_begun);
	}
	return NULL;
}

static bool start(struct row_stream *stream)
{
	int ends[2];

	if (pipe2(ends, O_CLOEXEC) != 0)
		return false;
	stream->in = ends[0];
	stream->out = fdopen(ends[1], "w");
	if (stream->out && pthread_create(&stream->thread, NULL, run_listing, stream) == 0)
		return true;
	if (stream->out)
		fclose(stream->out);
	else
		close(ends[1]);
	close(ends[0]);
	return false;
}

static void release(struct row_stream *stream)
{
	sem_destroy(&stream->has_begun);
	json_decref(stream->words);
	free(stream);
}

struct row_stream *row_stream_open(struct gateway *gateway, const char *const *words, size_t count,
				   struct failure *failure)
{
	struct row_stream *stream = must_calloc(1, sizeof(*stream));

	stream->gateway = gateway;
	stream->words = json_array();
	for (size_t i = 0; i < count; i++)
		json_array_append_new(stream->words, json_string(words[i]));
	sem_init(&stream->has_begun, 0, 0);
	if (!start(stream)) {
		fail(failure, "the gateway has no thread or descriptor left; try again");
		release(stream);
		return NULL;
	}
	TEMP_FAILURE_RETRY(sem_wait(&stream->has_begun));
	if (!stream->has_failed_at_once)
		return stream;
	*failure = stream->failure;
	row_stream_close(stream);
	return NULL;
}

ssize_t row_stream_read(struct row_stream *stream, char *buffer, size_t size)
{
	return TEMP_FAILURE_RETRY(read(stream->in, buffer, size));
}

void row_stream_close(struct row_stream *stream)
{
	close(stream->in);
	pthread_join(stream->thread, NULL);
	release(stream);
}
