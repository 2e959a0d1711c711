/* hnbgwd: the gateway's command line. */
#include "actions.h"

#include "base/counters.h"
#include "mgmt/restart.h"
#include "runtime/states.h"

#include <getopt.h>
#include <stdlib.h>

enum {
	EXIT_USAGE = 2
};

static const char usage[] =
	"Usage: hnbgwd [--check] -c FILE\n"
	"\n"
	"Runs the HNB gateway in the foreground, logging to stderr, until SIGTERM or SIGINT.\n"
	"SIGHUP reloads the configuration and the access lists.\n"
	"\n"
	"  -c, --config FILE    the YAML configuration\n"
	"      --check          validate it and its lists, print the effective settings, and exit\n"
	"      --check-restart  also check the CPUs and devices, as 'hnbgwctl restart' does\n"
	"      --list-keys      print every configuration key and exit\n"
	"      --list-counters  print every counter and exit\n"
	"      --list-states    print every state machine and exit\n"
	"  -V, --version\n"
	"  -h, --help\n";

static int load_and_act(const char *path, action_t *action)
{
	struct failure failure;
	struct config *config = config_load(path, &failure);
	bool good = config && action(config, &failure);

	if (!good) {
		fprintf(stderr, "%s\n", failure.message);
		restart_report_failure(&failure);
	}
	free(config);
	return good ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{"config", required_argument, NULL, 'c'},
		{"check", no_argument, NULL, 'k'},
		{"list-keys", no_argument, NULL, 'K'},
		{"list-counters", no_argument, NULL, 'C'},
		{"list-states", no_argument, NULL, 'S'},
		{"version", no_argument, NULL, 'V'},
		{"check-restart", no_argument, NULL, 'r'},
		{"help", no_argument, NULL, 'h'},
		{0},
	};
	const char *path = NULL;
	action_t *action = run;

	restart_init(argv);
	for (int option; (option = getopt_long(argc, argv, "c:Vh", options, NULL)) != -1;) {
		switch (option) {
		case 'c':
			path = optarg;
			break;
		case 'k':
			action = check;
			break;
		case 'r':
			action = check_restart;
			break;
		case 'K':
			config_print_reference(stdout);
			return EXIT_SUCCESS;
		case 'C':
			counters_print_reference(stdout);
			return EXIT_SUCCESS;
		case 'S':
			states_print_reference(stdout);
			return EXIT_SUCCESS;
		case 'V':
			puts("hnbgwd " HNBGW_VERSION);
			return EXIT_SUCCESS;
		case 'h':
			fputs(usage, stdout);
			return EXIT_SUCCESS;
		default:
			fputs(usage, stderr);
			return EXIT_USAGE;
		}
	}
	if (path && optind == argc)
		return load_and_act(path, action);
	fputs(usage, stderr);
	return EXIT_USAGE;
}
