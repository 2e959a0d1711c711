/* `hnbgwctl trace`. The gateway sends pcapng, and this writes it to the operator's file. */
#include "client.h"
#include "commands.h"

#include "base/parse.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define DEFAULT_SIZE "100M"

static bool parse_size(const char *text, uint32_t *octets)
{
	static const char units[] = "KMG";
	size_t digits = strspn(text, "0123456789");
	const char *unit =
		text[digits] ? strchr(units, toupper((unsigned char)text[digits])) : NULL;
	uint32_t factor = 1;

	for (const char *step = units; unit && step <= unit; step++)
		factor *= 1000;
	if (text[digits + !!unit] || !parse_number(text_printf("%.*s", (int)digits, text).chars,
						   UINT32_MAX / factor, octets))
		return false;
	*octets *= factor;
	return true;
}

/* A trace holds subscribers' identities and messages, so only its owner may read the file. */
static FILE *create(const char *path)
{
	int fd = strcmp(path, "-") == 0
			 ? STDOUT_FILENO
			 : open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, S_IRUSR | S_IWUSR);

	return fd < 0 ? NULL : fdopen(fd, "w");
}

static bool copy(FILE *from, FILE *to, size_t len)
{
	char chunk[BUFSIZ];

	for (size_t got; len && (got = fread(chunk, 1, MIN(len, sizeof(chunk)), from)); len -= got)
		fwrite(chunk, 1, got, to);
	return fflush(to) == 0 && !ferror(to);
}

/* The file is created only once the trace has begun, so a mistake overwrites no earlier trace. */
static void receive(struct client *client, const char *path)
{
	FILE *file = NULL;
	bool good = true;

	while (good && client_next(client)) {
		const char *message = json_string_value(json_object_get(client->line, "message"));
		json_int_t len = json_integer_value(json_object_get(client->line, "octets"));

		if (!file)
			file = create(path);
		good = file && copy(client->gateway, file, len);
		if (good && message)
			fprintf(stderr, "%s\n", message);
	}
	if (!good)
		fail(&client->failure, "cannot write %s (%s)", path, strerror(errno));
	if (file)
		fclose(file);
}

int run_trace(const struct options *options)
{
	uint32_t size, milliseconds = 0;
	struct client client;

	if (options->words[1] || !!options->hnb + !!options->imsi + !!options->all != 1)
		return usage_error("trace takes one of --hnb IDENTITY, --imsi IMSI and --all");
	if (!options->write)
		return usage_error("trace needs -w FILE");
	if (strcmp(options->write, "-") == 0 && isatty(STDOUT_FILENO))
		return usage_error("-w - writes pcapng, which is not for a terminal");
	if (!parse_size(options->size ? options->size : DEFAULT_SIZE, &size))
		return usage_error("--size takes octets, such as 500k or 100M, up to 4G");
	if (options->duration &&
	    !(parse_duration(options->duration, &milliseconds) && milliseconds))
		return usage_error("--duration takes a time with its unit, such as 30s");

	struct text size_text = text_printf("%u", size),
		    time_text = text_printf("%u", milliseconds);
	const char *scope = options->all ? "all" : options->hnb ? "hnb" : "imsi";
	const char *subject = options->hnb ? options->hnb : options->imsi;
	if (client_open(&client, options->socket,
			(const char *[]){"trace", size_text.chars, time_text.chars, scope, subject,
					 NULL})) {
		client_end_on_signals(&client);
		receive(&client, options->write);
	}
	return client_close(&client);
}
