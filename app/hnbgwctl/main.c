/* hnbgwctl: the operator's tool. The gateway interprets most commands; this sends and prints. */
#include "commands.h"

#include "config/config.h"

#include <getopt.h>
#include <stdlib.h>

#define AT(member) offsetof(struct options, member)

enum {
	FIRST_LONG_OPTION = 256
};

static const struct flag {
	const char *name;
	size_t offset;
	const char *command; /* the only command that takes it, or NULL if all do */
	int argument;
	char letter;
} flags[] = {
	{"socket", AT(socket), NULL, required_argument, 's'},
	{"json", AT(json), NULL, no_argument, 'j'},
	{"csv", AT(csv), "show", no_argument},
	{"force", AT(force), "reload", no_argument},
	{"dry-run", AT(dry_run), "reload", no_argument},
	{"interval", AT(interval), "top", required_argument},
	{"count", AT(count), "top", required_argument},
	{"hnb", AT(hnb), "trace", required_argument},
	{"imsi", AT(imsi), "trace", required_argument},
	{"all", AT(all), "trace", no_argument},
	{"write", AT(write), "trace", required_argument, 'w'},
	{"size", AT(size), "trace", required_argument},
	{"duration", AT(duration), "trace", required_argument},
};

static const struct {
	const char *name;
	int (*run)(const struct options *options);
} own_commands[] = {
	{"top", run_top},
	{"trace", run_trace},
	{"watch", run_watch},
	{"import-osmo", run_import_osmo},
};

static const char **value_of(struct options *options, const struct flag *flag)
{
	return (const char **)(void *)((char *)options + flag->offset);
}

static int code_of(const struct flag *flag)
{
	return flag->letter ? flag->letter : FIRST_LONG_OPTION + (int)(flag - flags);
}

/* Returns -1 once all options are read, or else the code of the option at which it stopped. */
static int read_options(int argc, char **argv, struct options *options)
{
	struct option known[ARRAY_SIZE(flags) + 3] = {{"version", no_argument, NULL, 'V'},
						      {"help", no_argument, NULL, 'h'}};
	int code;

	for (size_t i = 0; i < ARRAY_SIZE(flags); i++)
		known[2 + i] =
			(struct option){flags[i].name, flags[i].argument, NULL, code_of(&flags[i])};
	while ((code = getopt_long(argc, argv, "s:jw:Vh", known, NULL)) != -1) {
		const struct flag *flag = flags;

		while (flag < flags + ARRAY_SIZE(flags) && code_of(flag) != code)
			flag++;
		if (flag == flags + ARRAY_SIZE(flags))
			break;
		*value_of(options, flag) = optarg ? optarg : "";
	}
	options->words = (const char *const *)argv + optind;
	return code;
}

/* The gateway takes these options as words. */
static int run_reload(const struct options *options)
{
	const char *words[4] = {"reload"}, **next = words + 1;
	struct options reload = *options;

	if (options->words[1])
		return usage_error("reload takes only --force and --dry-run");
	if (options->force)
		*next++ = "--force";
	if (options->dry_run)
		*next = "--dry-run";
	reload.words = words;
	return run_remote(&reload);
}

static int run(struct options *options)
{
	const char *command = options->words[0];

	for (const struct flag *flag = flags; flag < flags + ARRAY_SIZE(flags); flag++)
		if (*value_of(options, flag) && flag->command &&
		    strcmp(flag->command, command) != 0)
			return usage_error("--%s is an option of %s", flag->name, flag->command);
	for (size_t i = 0; i < ARRAY_SIZE(own_commands); i++)
		if (strcmp(command, own_commands[i].name) == 0)
			return own_commands[i].run(options);
	if (options->csv && options->json)
		return usage_error("give either --csv or --json");
	if (options->force || options->dry_run)
		return run_reload(options);
	return run_remote(options);
}

int main(int argc, char **argv)
{
	struct options options = {.socket = DEFAULT_CONTROL_SOCKET};
	int code = read_options(argc, argv, &options);

	if (code == 'V') {
		puts("hnbgwctl " HNBGW_VERSION);
		return EXIT_SUCCESS;
	}
	if (code == 'h') {
		usage_print(stdout);
		return EXIT_SUCCESS;
	}
	if (code == -1 && options.words[0])
		return run(&options);
	usage_print(stderr);
	return EXIT_USAGE;
}
