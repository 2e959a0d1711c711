/* Requests on the control socket of a gateway at rest. Each must end with "done" or "error". */
#include "fuzz.h"
#include "rig.h"

#include "mgmt/control.h"

#include <errno.h>
#include <jansson.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

static const char *const commands[] = {
	"show status",
	"show hnbs",
	"show ues",
	"drop hnb a 60",
	"drop ue 7",
	"drain node msc-0",
	"undrain gateway",
	"reset node sgsn-0",
	"access show a",
	"access add a 001010000000001",
	"log error",
	"reload",
	"show counters",
	"show hnb a\\x00",
	"show ue 001010000000001",
	"show hnbs lac!=7 identity=a* limit=2 offset=1",
	"trace 100000 1 hnb a@example",
	"trace 100000 1 imsi 001010000000001",
};

static struct rig rig;
static char folder[] = "/tmp/hnbgw-fuzz-XXXXXX";
static struct sockaddr_un address = {.sun_family = AF_UNIX};
static struct control *control;

/* The lcores have no threads here, so the linker sends lcore_call() this way. */
/* NOLINTNEXTLINE(bugprone-reserved-identifier) */
void __wrap_lcore_call(struct lcore *lcore, void (*function)(struct lcore *lcore, void *argument),
		       void *argument)
{
	function(lcore, argument);
}

/* Words with a space between them become a request, so that mutation need not keep JSON whole. */
static char *request_of(struct bytes command)
{
	json_t *words = json_array(), *request = json_pack("{so}", "words", words);

	while (command.len) {
		const uint8_t *space = memchr(command.data, ' ', command.len);
		size_t len = space ? (size_t)(space - command.data) : command.len;

		json_array_append_new(words, json_stringn((const char *)command.data, len));
		command = bytes_from(command, len + !!space);
	}

	char *text = json_dumps(request, JSON_COMPACT);
	json_decref(request);
	return text;
}

static void close_socket(void)
{
	control_close(control);
	rmdir(folder);
}

void fuzz_set_up(void)
{
	struct failure failure;

	signal(SIGPIPE, SIG_IGN);
	rig_start(&rig);
	REQUIRE(mkdtemp(folder));
	snprintf(address.sun_path, sizeof(address.sun_path), "%s/control", folder);
	control = control_open(address.sun_path, &failure);
	if (!control)
		fuzz_fail(failure.message);
	control_serve(control, rig.gateway);
	atexit(close_socket);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		fuzz_seed(bytes_of_text(commands[i]));
	fuzz_seed(bytes_of_text("{\"words\": [\"show\", \"hnbs\"]}\n"));
}

/* A trace has raw octets between its lines. libFuzzer's timer interrupts system calls. */
static bool reply_concludes(int client)
{
	char *reply, chunk[4096];
	size_t len;
	FILE *out = open_memstream(&reply, &len);

	for (ssize_t got; (got = TEMP_FAILURE_RETRY(read(client, chunk, sizeof(chunk)))) > 0;)
		fwrite(chunk, 1, got, out);
	fclose(out);

	bool concludes =
		memmem(reply, len, "{\"done\":", 8) || memmem(reply, len, "{\"error\":", 9);
	free(reply);
	return concludes;
}

static void require_an_answer(struct bytes request)
{
	int client = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

	REQUIRE(connect(client, (struct sockaddr *)&address, sizeof(address)) == 0);
	send(client, request.data, request.len, MSG_NOSIGNAL);
	shutdown(client, SHUT_WR);
	REQUIRE(reply_concludes(client));
	close(client);
}

void fuzz_one(struct bytes input)
{
	char *request = input.len && input.data[0] != '{' ? request_of(input) : NULL;

	require_an_answer(request ? bytes_of_text(request) : input);
	free(request);
}
