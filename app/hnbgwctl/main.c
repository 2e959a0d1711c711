/* hnbgwctl: the operator's tool. The gateway interprets the commands; this sends them and prints.
 */
#include "table.h"

#include "config/config.h"

#include <errno.h>
#include <getopt.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

enum {
	EXIT_USAGE = 2
};

static const char usage[] =
	"Usage: hnbgwctl [-s SOCKET] [--json] COMMAND\n"
	"\n"
	"Commands:\n"
	"  show hnbs       the femtocells, registered or not\n"
	"  show ues        the UE contexts and their connections\n"
	"  show bearers    the relayed calls and tunnels, with their packets\n"
	"  show cores      the lcores: load, and what each holds\n"
	"  show links      the M3UA links\n"
	"  show nodes      the MSCs and SGSNs\n"
	"  show ports      the network ports\n"
	"  show counters   every counter, in all and per lcore\n"
	"\n"
	"Options:\n"
	"  -s, --socket PATH  the gateway's management.socket (" DEFAULT_CONTROL_SOCKET ")\n"
	"  -j, --json         print JSON, which has more fields than the table\n"
	"  -V, --version\n"
	"  -h, --help\n";

static FILE *open_socket(const char *path)
{
	struct sockaddr_un address = {.sun_family = AF_UNIX};
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

	snprintf(address.sun_path, sizeof(address.sun_path), "%s", path);
	if (fd >= 0 && connect(fd, (struct sockaddr *)&address, sizeof(address)) == 0)
		return fdopen(fd, "r");
	fprintf(stderr, "hnbgwctl: cannot reach the gateway at %s (%s); %s\n", path,
		strerror(errno),
		errno == EACCES ? "run as its user or in its group"
				: "is hnbgwd running, and is this its management.socket?");
	if (fd >= 0)
		close(fd);
	return NULL;
}

static void send_request(FILE *gateway, char **words)
{
	json_t *list = json_array();

	for (; *words; words++) {
		json_t *word = json_string(*words);

		json_array_append_new(list, word ? word : json_null());
	}
	json_t *request = json_pack("{so}", "words", list);
	char *line = json_dumps(request, JSON_COMPACT);
	dprintf(fileno(gateway), "%s\n", line);
	free(line);
	json_decref(request);
}

static int print_reply(FILE *gateway, struct table *table)
{
	struct failure failure = {"the gateway closed the connection"};
	bool done = false;
	char *line = NULL;
	size_t size = 0;

	while (getline(&line, &size, gateway) > 0) {
		json_t *reply = json_loads(line, 0, NULL), *value;

		if ((value = json_object_get(reply, "row")))
			table_add(table, value);
		else if ((value = json_object_get(reply, "columns")))
			table_begin(table, value);
		else if ((value = json_object_get(reply, "error")))
			fail(&failure, "%s", json_string_value(value));
		done = json_object_get(reply, "done");
		json_decref(reply);
	}
	free(line);
	table_end(table);
	if (!done)
		fprintf(stderr, "hnbgwctl: %s\n", failure.message);
	return done ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run(const char *path, char **words, struct table *table)
{
	FILE *gateway = open_socket(path);

	if (!gateway)
		return EXIT_FAILURE;
	send_request(gateway, words);
	int status = print_reply(gateway, table);
	fclose(gateway);
	return status;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{"socket", required_argument, NULL, 's'},
		{"json", no_argument, NULL, 'j'},
		{"version", no_argument, NULL, 'V'},
		{"help", no_argument, NULL, 'h'},
		{0},
	};
	const char *path = DEFAULT_CONTROL_SOCKET;
	struct table table = {0};

	for (int option; (option = getopt_long(argc, argv, "s:jVh", options, NULL)) != -1;) {
		switch (option) {
		case 's':
			path = optarg;
			break;
		case 'j':
			table.as_json = true;
			break;
		case 'V':
			puts("hnbgwctl " HNBGW_VERSION);
			return EXIT_SUCCESS;
		case 'h':
			fputs(usage, stdout);
			return EXIT_SUCCESS;
		default:
			fputs(usage, stderr);
			return EXIT_USAGE;
		}
	}
	if (optind < argc)
		return run(path, argv + optind, &table);
	fputs(usage, stderr);
	return EXIT_USAGE;
}
