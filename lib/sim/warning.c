/* One public warning to every cell: the cell broadcast centre's part of SABP, and the HNBs'. */
#include "sim/internal.h"

#include "base/tcp.h"

#include <errno.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
	MAX_AREAS = 65535,
	PRESIDENTIAL_ALERT = 4370, /* TS 23.041 9.4.1.2.2 */
	SERIAL = 0x4000,
	ANSWER_SIZE = 64 + MAX_AREAS * SABP_RESULT_SIZE,
	READ_EVERY_US = 1000,
};

static const struct sabp_subject subject = {SABP_WRITE_REPLACE, PRESIDENTIAL_ALERT, SERIAL};

struct warning {
	int socket;
	uint64_t due_us, read_at;
	bool answered;
	struct bytes unsent;
	size_t answer_len;
	uint8_t request[SABP_MAX_SIZE], answer[ANSWER_SIZE];
	bool warned[]; /* by HNB */
};

/* It is a power of two, so that the HNBs of a service area are all in one location area. */
static uint32_t hnbs_per_service_area(const struct sim *sim)
{
	return round_up_pow2(howmany(sim->options.hnbs, MAX_AREAS));
}

uint16_t sac_of(const struct sim *sim, uint32_t hnb)
{
	return hnb / hnbs_per_service_area(sim);
}

/* Writes a Service Areas List for the HNBs in [first, end). */
static void put_areas(struct writer *out, const struct sim *sim, uint32_t first, uint32_t end)
{
	uint32_t step = hnbs_per_service_area(sim);

	put_be16(out, howmany(end - first, step) - 1);
	for (uint32_t hnb = first; hnb < end; hnb += step) {
		put_be24(out, area_of(sim, hnb).plmn);
		put_be32(out, (uint32_t)area_of(sim, hnb).lac << 16 | sac_of(sim, hnb));
	}
}

/* `spare` holds the message's body meanwhile, and needs as much room as `out`. */
static struct bytes encode_write_replace(struct writer *out, struct writer *spare,
					 const struct sim *sim, uint32_t first, uint32_t end)
{
	put_areas(out, sim, first, end);
	return peer_encode_sabp_request(out, spare, &subject, written(out));
}

static void give_up(struct sim *sim, const char *why)
{
	sim_wrong(sim, "the broadcast centre's connection to %s failed: %s",
		  ip_endpoint_text(&sim->options.gateway->broadcast.listen).chars, why);
	sim->warning->answered = true;
}

void warning_begin(struct sim *sim)
{
	struct warning *warning = must_calloc(1, sizeof(*warning) + sim->options.hnbs);

	sim->warning = warning;
	sim->results.flows[SIM_WARNINGS].sent = sim->options.hnbs;
	warning->due_us = sim->now_us;
	warning->unsent = encode_write_replace(
		&(struct writer){.data = warning->request, .size = sizeof(warning->request)},
		&(struct writer){.data = warning->answer, .size = sizeof(warning->answer)}, sim, 0,
		sim->options.hnbs);
	warning->socket = tcp_connect(&sim->options.gateway->broadcast.listen);
	if (warning->socket < 0)
		give_up(sim, strerror(errno));
}

static ssize_t send_request(struct warning *warning)
{
	ssize_t len =
		send(warning->socket, warning->unsent.data, warning->unsent.len, MSG_NOSIGNAL);

	if (len > 0)
		warning->unsent = bytes_from(warning->unsent, len);
	return len;
}

static ssize_t receive_answer(struct sim *sim, struct warning *warning)
{
	ssize_t len = recv(warning->socket, warning->answer + warning->answer_len,
			   sizeof(warning->answer) - warning->answer_len, 0);
	struct aper in =
		aper_reader((struct bytes){warning->answer, warning->answer_len + MAX(len, 0)});
	uint32_t header = aper_uint(&in, 3);

	warning->answer_len = in.bytes.len;
	aper_open_long(&in, NULL);
	warning->answered = !in.malformed;
	if (warning->answered && header >> 8 != (PDU_SUCCESSFUL << 13 | SABP_WRITE_REPLACE))
		sim_wrong(sim,
			  "the gateway did not answer the warning with WRITE-REPLACE COMPLETE");
	return len;
}

bool warning_is_open(const struct sim *sim)
{
	return sim->warning && !sim->warning->answered;
}

void warning_poll(struct sim *sim)
{
	struct warning *warning = sim->warning;

	if (!warning_is_open(sim) || (!warning->unsent.len && sim->now_us < warning->read_at))
		return;
	warning->read_at = sim->now_us + READ_EVERY_US;

	ssize_t len = warning->unsent.len ? send_request(warning) : receive_answer(sim, warning);
	if (len == 0 || (len < 0 && errno != EAGAIN))
		give_up(sim, len ? strerror(errno) : "the gateway closed it");
}

void warning_receive(struct sim *sim, uint32_t hnb, struct bytes message)
{
	struct area area = area_of(sim, hnb);
	const struct sabp_result done = {
		.area = service_area_key(area.plmn, area.lac, sac_of(sim, hnb)), .has_value = true};
	WRITER(expected, SABP_SINGLE_SIZE);
	WRITER(spare, SABP_SINGLE_SIZE);
	WRITER(out, 64 + SABP_RESULT_SIZE);

	if (!sim->warning || sim->warning->warned[hnb] ||
	    !bytes_equal(message, encode_write_replace(&expected, &spare, sim, hnb, hnb + 1))) {
		sim_wrong(sim, "HNB %u got a broadcast that was changed, repeated or another's",
			  hnb);
		return;
	}
	sim->warning->warned[hnb] = true;
	flow_arrived(sim, SIM_WARNINGS, sim->warning->due_us);
	sim_hnb_send(sim, hnb, PPID_SABP, sabp_encode_answer(&out, &subject, &done, 1));
}

void warning_destroy(struct warning *warning)
{
	if (warning && warning->socket >= 0)
		close(warning->socket);
	free(warning);
}
