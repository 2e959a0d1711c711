#include "commands.h"

#include "config/config.h"

#include <stdarg.h>

static const char usage[] =
	"Usage: hnbgwctl [-s SOCKET] [--json | --csv] COMMAND\n"
	"\n"
	"Looking:\n"
	"  show status               whether the gateway is well, and its totals\n"
	"  show alarms               what is wrong now\n"
	"  show hnbs                 the femtocells, registered or not\n"
	"  show kpis                 each femtocell's success and drop rates\n"
	"  show refusals             what the gateway or the core has lately refused, and why\n"
	"  show ues                  the UE contexts and their connections\n"
	"  show bearers              the relayed calls and tunnels, with their packets\n"
	"  show tunnels              the IPsec tunnels that the security gateways have reported\n"
	"  show cores                the lcores: load, and what each holds\n"
	"  show queues               how full the rings, backlogs and pools are\n"
	"  show links                the M3UA links\n"
	"  show nodes                the MSCs and SGSNs\n"
	"  show ports                the network ports\n"
	"  show counters             every counter, in all and per lcore\n"
	"  show access               the entries of the access lists\n"
	"  show aaa                  the entries that the AAA servers have given\n"
	"      Each takes FIELD=VALUE and FIELD!=VALUE, in which * and ? are wildcards,\n"
	"      sort=FIELD or sort=-FIELD, limit=N and offset=N.\n"
	"  show config               the settings in force\n"
	"  show hnb IDENTITY         one femtocell in detail\n"
	"  show ue IMSI|CONTEXT_ID   one UE in detail\n"
	"  top [--interval TIME] [--count N]\n"
	"                            a live view of the load (every 1s, until q)\n"
	"  watch ue IMSI | hnb IDENTITY\n"
	"                            its messages as a ladder while they pass, until Ctrl-C\n"
	"  trace --hnb IDENTITY | --imsi IMSI | --all  -w FILE [--size SIZE] [--duration TIME]\n"
	"                            signalling as pcapng, until Ctrl-C or SIZE (100M); - is "
	"stdout\n"
	"\n"
	"Acting:\n"
	"  reload [--force]          apply the configuration file, all or nothing; with --force,\n"
	"                            even if a list is now empty or too many HNBs would go\n"
	"  reload --dry-run          say what would change, and who would be de-registered\n"
	"  restart                   go on in the installed program, keeping HNBs and calls\n"
	"  promote                   make a standby active\n"
	"  demote                    make the active gateway a silent standby\n"
	"  drop hnb IDENTITY [BACKOFF]\n"
	"                            de-register it; with a time, it must stay away so long\n"
	"  drop ue IMSI              de-register it and release its connections\n"
	"  drain node NAME           give an MSC or SGSN no new subscribers\n"
	"  undrain node NAME\n"
	"  reset node NAME           clear its connections and send it a RESET\n"
	"  drain link NAME           move an M3UA link's traffic to the other links\n"
	"  undrain link NAME\n"
	"  drain gateway             refuse new HNBs, and send the idle ones away gradually\n"
	"  undrain gateway\n"
	"  log error|warning|info|debug\n"
	"  debug hnb IDENTITY | imsi IMSI | off\n"
	"                            log each change of state of one HNB or UE, at any log level\n"
	"  access show|allow|block|forget|revert IDENTITY\n"
	"  access add|remove IDENTITY IMSI\n"
	"                            an HNB's entry in the access lists, and its members\n"
	"\n"
	"Without a gateway:\n"
	"  import-osmo FILE          print the YAML for an osmo-hnbgw configuration\n"
	"\n"
	"Options:\n"
	"  -s, --socket PATH  the gateway's management.socket (" DEFAULT_CONTROL_SOCKET ")\n"
	"  -j, --json         print JSON, which has more fields than the table\n"
	"      --csv          print a listing for a spreadsheet, with all its fields\n"
	"  -w, --write FILE   where a trace goes\n"
	"  -V, --version\n"
	"  -h, --help\n"
	"\n"
	"Examples:\n"
	"  hnbgwctl show hnbs lac=23 state=registered limit=20\n"
	"  hnbgwctl show ues 'hnb=*@example.net' cs=established\n"
	"  hnbgwctl show counters kind=drop 'value!=0'\n"
	"  hnbgwctl trace --imsi 001010000000001 -w call.pcapng --duration 5m\n"
	"  hnbgwctl drop hnb femto-17@example.net 5m\n"
	"  hnbgwctl import-osmo /etc/osmocom/osmo-hnbgw.cfg >hnbgw.yaml\n";

void usage_print(FILE *out)
{
	fputs(usage, out);
}

int usage_error(const char *format, ...)
{
	char message[512], printable[sizeof(message)];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	copy_printable(printable, sizeof(printable), message);
	fprintf(stderr, "hnbgwctl: %s; see 'hnbgwctl --help'\n", printable);
	return EXIT_USAGE;
}
