#include "options.h"

#include "base/parse.h"

#include <getopt.h>

enum {
	EXIT_USAGE = 2,
	MAX_ITEMS = 8000000,
	MOST_LOSS = 50,

	FIRST_LONG_OPTION = 256,
};

/* The option was not given, and its default depends on others. */
#define UNSET (UINT32_MAX - 1)

enum value_kind {
	FLAG,
	TEXT,
	NUMBER,
	RATE,
	TIME,
	PREFIX
};

#define AT(member) offsetof(struct command_line, member)
#define RATE_OF(flow) AT(options.rates[flow])

static const struct flag {
	const char *name, *argument;
	enum value_kind kind;
	size_t offset;
	const char *help;
} flags[] = {
	{"config", "FILE", TEXT, AT(config_path), "the gateway's configuration (also -c)"},
	{"access", "DEVICE", TEXT, AT(options.devices[PORT_ACCESS]),
	 "the device that faces its access port"},
	{"core", "DEVICE", TEXT, AT(options.devices[PORT_CORE]),
	 "the device that faces its core port"},
	{"core-backup", "DEVICE", TEXT, AT(options.devices[PORT_CORE_BACKUP]),
	 "and its backup port, if it has one"},
	{"hnb-network", "PREFIX", PREFIX, AT(options.hnb_network),
	 "the HNBs' addresses (100.64.0.0/10, or fd00:64::/64 on IPv6)"},
	{"hnbs", "N", NUMBER, AT(options.hnbs), "femtocells (100)"},
	{"ues", "N", NUMBER, AT(options.ues), "UEs in all (two per HNB, or one per bearer)"},
	{"connections", "N", NUMBER, AT(options.connections),
	 "UEs that hold an Iu connection (all)"},
	{"rate", "N|max", RATE, RATE_OF(SIM_MESSAGES),
	 "RANAP messages a second, half each way (1000)"},
	{"page-rate", "N|max", RATE, RATE_OF(SIM_PAGES), "pages a second (0)"},
	{"churn-rate", "N", NUMBER, RATE_OF(SIM_CHURN),
	 "connections released and reopened a second (0)"},
	{"register-rate", "N", NUMBER, RATE_OF(SIM_REGISTRATIONS),
	 "idle UEs that register anew a second (0)"},
	{"handover-rate", "N", NUMBER, RATE_OF(SIM_HANDOVERS),
	 "calls that move to another HNB a second (0)"},
	{"attempt-rate", "N|max", RATE, RATE_OF(SIM_ATTEMPTS),
	 "call attempts a second, which may be refused (0)"},
	{"emergency-rate", "N", NUMBER, RATE_OF(SIM_EMERGENCIES), "emergency calls a second (0)"},
	{"ignore-overload", "", FLAG, AT(options.ignore_overload),
	 "the HNBs pass on every attempt, even after RANAP OVERLOAD"},
	{"window", "N", NUMBER, AT(options.window), "events on their way at a rate of max (256)"},
	{"one-area", "", FLAG, AT(options.one_area), "all HNBs share a routing area"},
	{"calls", "N", NUMBER, AT(options.calls), "connections with an AMR 12.2 call (0)"},
	{"talking", "N", NUMBER, AT(options.talking),
	 "HNBs whose calls have voice, where the ports cannot carry all (all)"},
	{"tunnels", "N", NUMBER, AT(options.tunnels), "connections with a GTP-U tunnel (0)"},
	{"core-peers", "N", NUMBER, AT(options.core_peers),
	 "hosts on the core's link at which the bearers end (the first link's next hop)"},
	{"packet-rate", "N", NUMBER, RATE_OF(SIM_PACKETS),
	 "GTP-U packets a second, half each way (1000)"},
	{"flood", "", FLAG, AT(options.flood),
	 "uplink voice and GTP-U only, as fast as they are relayed"},
	{"duration", "TIME", TIME, AT(options.duration), "of the traffic (10s)"},
	{"warn", "TIME", TIME, AT(options.warn_at), "so far into it, send a warning to every cell"},
	{"cut-path", "TIME", TIME, AT(options.cut_path_at),
	 "then silence the first link's first address"},
	{"cut-link", "TIME", TIME, AT(options.cut_link_at), "then silence all its addresses"},
	{"loss", "PERCENT", NUMBER, AT(options.loss),
	 "lose this share of Iuh packets, and reorder as many"},
	{"init-rate", "N", NUMBER, RATE_OF(SIM_INITS), "INITs a second that are never followed up"},
	{"rogue-rate", "N", NUMBER, RATE_OF(SIM_ROGUE), "packets a second from one broken HNB"},
	{"restart", "N", NUMBER, AT(options.restarts),
	 "HNBs that lose power together, after 1 s of traffic"},
	{"core-reset", "", FLAG, AT(options.core_reset),
	 "end the connections by a RESET from each node"},
	{"power-cut", "", FLAG, AT(options.power_cut),
	 "at the end, restart every HNB without warning"},
	{"lcores", "N", NUMBER, AT(options.lcores),
	 "one for the STP and the others for HNBs, without bearers or faults (1 for all)"},
	{"cpu", "N", NUMBER, AT(cpu),
	 "poll on this CPU and the next ones; without it, sleep when idle"},
	{"json", "", FLAG, AT(json), "report as JSON"},
	{"quiet", "", FLAG, AT(quiet), "no progress on stderr"},
};

static void print_usage(FILE *out)
{
	fputs("Usage: hnbgw-sim -c FILE --access DEVICE --core DEVICE [OPTION]...\n\n"
	      "Plays the HNBs, UEs, STP, MSCs and SGSNs around a gateway, and checks all that it "
	      "relays.\n"
	      "A DEVICE is a PCI address, a DPDK vdev (net_...) or a kernel link. Exits 0 if "
	      "nothing was lost.\n\n",
	      out);
	for (const struct flag *flag = flags; flag < flags + ARRAY_SIZE(flags); flag++)
		fprintf(out, "  %-22s %s\n",
			text_printf("--%s %s", flag->name, flag->argument).chars, flag->help);
}

static bool parse_value(const struct flag *flag, const char *text, void *field)
{
	switch (flag->kind) {
	case FLAG:
		*(bool *)field = true;
		return true;
	case TEXT:
		*(const char **)field = text;
		return true;
	case TIME:
		return parse_duration(text, field);
	case PREFIX:
		return ip_prefix_parse(text, field);
	default:
		*(uint32_t *)field = SIM_UNLIMITED;
		return (flag->kind == RATE && strcmp(text, "max") == 0) ||
		       parse_number(text, MAX_ITEMS, field);
	}
}

static _Noreturn void refuse(const char *message)
{
	fprintf(stderr, "hnbgw-sim: %s; see --help\n", message);
	exit(EXIT_USAGE);
}

static void take_option(int option, struct command_line *command)
{
	if (option == 'h' || option == 'V') {
		if (option == 'h')
			print_usage(stdout);
		else
			puts("hnbgw-sim " HNBGW_VERSION);
		exit(EXIT_SUCCESS);
	}
	if (option == '?')
		refuse("cannot use this command line");

	const struct flag *flag = &flags[option == 'c' ? 0 : option - FIRST_LONG_OPTION];
	if (!parse_value(flag, optarg, (char *)command + flag->offset))
		refuse(text_printf("--%s takes %s, not '%s'", flag->name,
				   flag->kind == TIME ? "a time such as 10s" : flag->argument,
				   optarg)
			       .chars);
}

static void check_lcores(const struct sim_options *options)
{
	uint32_t players = options->lcores - 1;

	if (!options->lcores || options->lcores > MAX_LCORES)
		refuse(text_printf("--lcores is from 1 to %d", MAX_LCORES).chars);
	if (!players)
		return;
	if (options->hnbs < players || (options->rates[SIM_PAGES] && options->ues < players))
		refuse("each of the --lcores but the first needs an HNB, and for paging a UE");
	if (bearer_count(options) || options->warn_at || options->cut_path_at ||
	    options->cut_link_at || options->restarts || options->core_reset ||
	    options->rates[SIM_INITS] || options->rates[SIM_ROGUE])
		refuse("several --lcores send only signalling: leave out --calls, --tunnels, "
		       "--warn, "
		       "--cut-path, --cut-link, --restart, --core-reset, --init-rate and "
		       "--rogue-rate");
}

/* Fills in the defaults that depend on other options, and refuses those that contradict. */
static void complete(struct sim_options *options)
{
	if (options->ues == UNSET)
		options->ues = MIN(MAX(2 * options->hnbs, bearer_count(options)), MAX_ITEMS);
	if (options->connections == UNSET)
		options->connections = options->ues;
	if (!options->hnbs)
		refuse("--hnbs must be at least 1");
	if (options->connections > options->ues)
		refuse("there are more --connections than --ues");
	if (bearer_count(options) > options->connections)
		refuse("there are more --calls and --tunnels than --connections");
	if (options->rates[SIM_PAGES] && options->ues == first_paged(options))
		refuse("--page-rate needs some --ues that are not being handed over");
	if ((options->rates[SIM_REGISTRATIONS] || options->rates[SIM_ATTEMPTS] ||
	     options->rates[SIM_EMERGENCIES]) &&
	    options->ues == options->connections)
		refuse("--register-rate, --attempt-rate and --emergency-rate need more --ues than "
		       "--connections");
	if (options->loss > MOST_LOSS)
		refuse(text_printf("--loss is at most %d", MOST_LOSS).chars);
	if (options->restarts && options->duration <= SIM_RESTARTS_AT)
		refuse("--restart needs a longer --duration");
	if (MAX(options->warn_at, MAX(options->cut_path_at, options->cut_link_at)) >
	    options->duration)
		refuse("--warn, --cut-path and --cut-link must come within the --duration");

	uint32_t without_ues = options->restarts + !!options->rates[SIM_ROGUE];
	if (without_ues &&
	    options->ues + !!options->rates[SIM_HANDOVERS] + without_ues > options->hnbs)
		refuse("--restart and --rogue-rate take HNBs without UEs, so they need more --hnbs "
		       "than --ues");

	if (options->rates[SIM_HANDOVERS] && (!options->calls || options->hnbs < 2))
		refuse("--handover-rate needs some --calls and two --hnbs");
}

void command_line_parse(int argc, char **argv, struct command_line *command)
{
	struct option options[ARRAY_SIZE(flags) + 3] = {{"help", no_argument, NULL, 'h'},
							{"version", no_argument, NULL, 'V'}};

	*command = (struct command_line){
		.options = {.lcores = 1,
			    .hnbs = 100,
			    .ues = UNSET,
			    .connections = UNSET,
			    .rates = {[SIM_MESSAGES] = 1000, [SIM_PACKETS] = 1000},
			    .duration = 10000},
		.cpu = CPU_ANY,
	};
	for (size_t i = 0; i < ARRAY_SIZE(flags); i++)
		options[2 + i] = (struct option){flags[i].name, flags[i].kind != FLAG, NULL,
						 FIRST_LONG_OPTION + (int)i};
	for (int option; (option = getopt_long(argc, argv, "c:hV", options, NULL)) != -1;)
		take_option(option, command);
	if (optind < argc || !command->config_path)
		refuse("give the gateway's configuration with -c, and no other words");
	complete(&command->options);
	check_lcores(&command->options);
}
