/* What a security gateway's accounting costs the lcores, which relay signalling meanwhile. */
#include "bench.h"

#include "base/socket_address.h"
#include "runtime/radius.h"

#include <unistd.h>

#define SECRET "bench"

enum {
	HNBS = 1000,
	STARTS_PER_SECOND = 10000,
	WINDOW = 2048,
	QUIET_SECONDS = 5,
	PATIENCE_SECONDS = 10,
	FIRST_ADDRESS = 0x64400001, /* as the simulator's first HNB has */
};

static char folder[] = "/tmp/hnbgw-bench-XXXXXX";

/* It reports the tunnels from `sent` up to `count`. */
struct security_gateway {
	const struct config *config;
	int socket;
	uint32_t count, sent, answered;
	uint64_t answered_at, slowest_answer, load_cycles;
	double rate; /* that it has reached */
};

static struct text path_of(const char *name)
{
	return text_printf("%s/%s", folder, name);
}

/* The port is one that the kernel has just had free. */
static void configure(struct config *config)
{
	struct ip_endpoint loopback = {ip_v4(INADDR_LOOPBACK)};
	union socket_address bound = {0};
	int probe = udp_open(&loopback);
	FILE *secret = mkdtemp(folder) ? fopen(path_of("secret").chars, "w") : NULL;

	if (!secret || getsockname(probe, &bound.any, &(socklen_t){sizeof(bound)}) != 0)
		abort();
	close(probe);
	fputs(SECRET, secret);
	fclose(secret);
	config->security_gateway =
		(struct security_gateway_config){.accounting = socket_address_endpoint(&bound),
						 .peers = {{loopback.address, 32}},
						 .peers_count = 1,
						 .start_wait = 2000,
						 .max_tunnels = 2000000};
	snprintf(config->security_gateway.secret_file, PATH_MAX, "%s", path_of("secret").chars);
	snprintf(config->security_gateway.file, PATH_MAX, "%s", path_of("tunnels").chars);
}

static void remove_files(void)
{
	static const char *const names[] = {"secret", "tunnels", "tunnels-wal", "tunnels-shm"};

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		unlink(path_of(names[i]).chars);
	rmdir(folder);
}

/* The answer returns the Proxy-State, which is the time of sending. */
static void send_start(struct security_gateway *segw)
{
	uint32_t number = segw->sent++;
	uint64_t now = rte_rdtsc();
	WRITER(out, RADIUS_MAX_SIZE);

	radius_begin(&out, RADIUS_ACCOUNTING_REQUEST, number);
	radius_put_number(&out, RADIUS_ACCT_STATUS_TYPE, RADIUS_START);
	radius_put(&out, RADIUS_USER_NAME,
		   bytes_of_text(text_printf("1000000-%08u@sim.example", number).chars));
	radius_put(&out, RADIUS_ACCT_SESSION_ID,
		   bytes_of_text(text_printf("1900000000-%u", number).chars));
	radius_put_number(&out, RADIUS_FRAMED_IP_ADDRESS, FIRST_ADDRESS + number);
	radius_put(&out, RADIUS_PROXY_STATE, BYTES_OF(now));
	udp_send(segw->socket, radius_finish(&out, NULL, bytes_of_text(SECRET)),
		 &(struct udp_ends){segw->config->security_gateway.accounting});
}

static void take_answers(struct security_gateway *segw)
{
	struct radius_packet answer;
	struct udp_ends ends;
	uint64_t sent_at;
	WRITER(datagram, RADIUS_MAX_SIZE);

	while (udp_receive(segw->socket, &datagram, &ends) &&
	       radius_decode(written(&datagram), &answer)) {
		memcpy(&sent_at, radius_find(&answer, RADIUS_PROXY_STATE).data, sizeof(sent_at));
		segw->answered_at = rte_rdtsc();
		segw->slowest_answer = MAX(segw->slowest_answer, segw->answered_at - sent_at);
		segw->answered++;
	}
}

/* It falls behind its rate when WINDOW records are unanswered, and it never repeats one. */
static void *report_tunnels(void *argument)
{
	struct security_gateway *segw = argument;
	uint64_t start = rte_rdtsc(), due = start, hz = rte_get_tsc_hz();
	uint32_t first = segw->sent;

	segw->answered_at = start;
	while (segw->answered < segw->count &&
	       rte_rdtsc() < segw->answered_at + PATIENCE_SECONDS * hz) {
		for (; segw->sent < MIN(segw->count, segw->answered + WINDOW) && due <= rte_rdtsc();
		     due += hz / STARTS_PER_SECOND)
			send_start(segw);
		usleep(1000);
		take_answers(segw);
	}
	segw->rate = (double)(segw->sent - first) * (double)hz / (double)(rte_rdtsc() - start);
	return NULL;
}

static double cpu_seconds_of(pthread_t thread)
{
	struct timespec time = {0};
	clockid_t clock;

	if (pthread_getcpuclockid(thread, &clock) == 0)
		clock_gettime(clock, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void *stay_quiet(void *argument)
{
	sleep(QUIET_SECONDS);
	return NULL;
}

static void *stop_radius(void *gateway)
{
	radius_thread_stop(gateway);
	return NULL;
}

/* Steps the rig while the function runs on another thread, and says what the traffic cost
 * meanwhile. */
static json_t *run_beside(struct rig *rig, void *(*function)(void *argument), void *argument)
{
	uint64_t messages = rig->results->flows[SIM_MESSAGES].received;
	pthread_t thread;

	rig->costs[SIM_TRAFFIC] = (struct cost){0};
	if (pthread_create(&thread, NULL, function, argument) != 0)
		abort();
	while (pthread_tryjoin_np(thread, NULL) != 0)
		rig_step(rig);
	/* clang-format off */
	return json_pack("{sf sf}",
		"relay_ns", nanoseconds_each(rig_cycles(rig, SIM_TRAFFIC, ALL_LCORES), rig->results->flows[SIM_MESSAGES].received - messages),
		"longest_round_us", nanoseconds_each(rig->costs[SIM_TRAFFIC].longest_round, 1) / 1000);
	/* clang-format on */
}

/* Reads the file as the next process would, and returns how many tunnels it has. */
static uint32_t load_again(struct security_gateway *segw)
{
	static struct tunnels tunnels;
	struct radius_host host = {segw->config};
	struct failure failure;
	uint64_t start = cpu_cycles();

	tunnels_init(&tunnels, &host);

	struct saved_table *file = tunnel_records_open_file(&tunnels, &failure);
	if (file)
		saved_table_load(file);
	segw->load_cycles = cpu_cycles() - start;
	saved_table_close(file);

	uint32_t count = tunnels.pool.in_use;
	tunnels_destroy(&tunnels);
	return count;
}

/* The traffic ends with the accounting, if that is within the request's time. */
json_t *measure_tunnels(struct rig *rig, const struct request *request, struct failure *failure)
{
	struct sim_options options = {.hnbs = HNBS,
				      .ues = HNBS,
				      .connections = HNBS,
				      .rates[SIM_MESSAGES] = SIM_UNLIMITED};
	pthread_t thread;

	rig->configure = configure;
	if (!rig_start(rig, &options, request, failure))
		return NULL;

	struct security_gateway segw = {
		rig->config, udp_open(&(struct ip_endpoint){ip_v4(INADDR_LOOPBACK)}), HNBS};
	radius_thread_start(rig->gateway);
	if (pthread_create(&thread, NULL, report_tunnels, &segw) != 0)
		abort();
	rig_run_until(rig, SIM_TRAFFIC);
	while (pthread_tryjoin_np(thread, NULL) != 0)
		rig_step(rig);

	json_t *quiet = run_beside(rig, stay_quiet, NULL);
	segw.count = MAX(request->count, HNBS);
	json_t *busy = run_beside(rig, report_tunnels, &segw);
	double thread_seconds = cpu_seconds_of(rig->gateway->radius->thread);
	if (rig->results->phase == SIM_TRAFFIC)
		sim_stop(rig->sim);
	rig_run_until(rig, SIM_FINISHED);
	json_decref(run_beside(rig, stop_radius, rig->gateway));

	uint32_t kept = MIN(load_again(&segw), segw.answered);
	remove_files();
	/* clang-format off */
	return rig_report(rig, json_pack("{so so sf sf sf sf sI}",
		"quiet", quiet,
		"with_accounting", busy,
		"per_second", segw.rate,
		"thread_ns", 1e9 * thread_seconds / segw.count,
		"slowest_answer_ms", nanoseconds_each(segw.slowest_answer, 1) / 1e6,
		"load_ms", nanoseconds_each(segw.load_cycles, 1) / 1e6,
		"tunnels_lost", (json_int_t)segw.count - kept));
	/* clang-format on */
}
