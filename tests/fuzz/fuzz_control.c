/*
 * What comes through the kernel's sockets: requests on the control socket of a gateway at rest, and
 * the stream of a broadcast centre. Each request must be answered.
 */
#include "fuzz.h"
#include "rig.h"

#include "broadcast/peer.h"
#include "broadcast/transactions.h"
#include "codec/sabp.h"
#include "mgmt/control.h"
#include "sim/peer/messages.h"

#include <errno.h>
#include <jansson.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

/* A centre's input is this mark, which is no UTF-8, a seed for all choices, and then its stream. */
enum {
	CENTRE_MARK = 0xff,
	CENTRE_STREAM_AT = 4,
	WORKERS = 2,
	TIMEOUT = 4, /* in rounds */
	AREAS_IN_FRAGMENTS = 2400,
};

struct centre {
	struct peer peer;
	int socket; /* the centre's end */
	struct transactions transactions;
	struct fifo from_workers;
	uint64_t random;
	millis_t now;
	struct bytes unframed; /* what is left of the stream after the PDUs that were taken */
	size_t answers_due, octets_due;
};

static const char *const commands[] = {
	"show status",
	"show hnbs",
	"show ues",
	"drop hnb a 60",
	"drop ue 7",
	"drain node msc-0",
	"undrain gateway",
	"drain link 0",
	"show refusals imsi=001010000000001",
	"show kpis sort=-rab_drops",
	"reset node sgsn-0",
	"access show a",
	"access add a 001010000000001",
	"log error",
	"reload",
	"reload --force",
	"reload --dry-run",
	"show counters sort=-value,name limit=3",
	"show counters",
	"show hnb a\\x00",
	"show ue 001010000000001",
	"show hnbs lac!=7 identity=a* limit=2 offset=1",
	"trace 100000 1 hnb a@example",
	"trace 100000 1 imsi 001010000000001",
};

static struct rig rig;
static struct sockaddr_un address = {.sun_family = AF_UNIX};
static char folder[sizeof(address.sun_path) - sizeof("/control") + 1];
static struct control *control;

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

/* Its areas repeat from the 200th. */
static void put_sabp_request(struct writer *out, enum sabp_procedure procedure, unsigned areas)
{
	const struct sabp_subject subject = {procedure, .message_id = 1, .serial = 1};
	WRITER(list, 256 + AREAS_IN_FRAGMENTS * SABP_AREA_SIZE);
	WRITER(spare, sizeof(list_buffer));

	put_be16(&list, areas - 1);
	for (unsigned i = 0; i < areas; i++) {
		put_zeros(&list, SABP_AREA_SIZE - 1);
		put_u8(&list, i % 200);
	}
	put_bytes(out, peer_encode_sabp_request(&list, &spare, &subject, written(&list)));
}

static void seed_centre(void)
{
	WRITER(out, 1 << 15);

	put_be32(&out, (uint32_t)CENTRE_MARK << 24);
	for (unsigned procedure = SABP_WRITE_REPLACE; procedure <= SABP_ERROR_INDICATION;
	     procedure++) {
		put_sabp_request(&out, procedure, 1 + procedure);
		fuzz_seed(written(&out));
	}
	out.len = CENTRE_STREAM_AT;
	put_sabp_request(&out, SABP_WRITE_REPLACE, AREAS_IN_FRAGMENTS);
	fuzz_seed(written(&out));
}

void fuzz_set_up(void)
{
	struct failure failure;

	signal(SIGPIPE, SIG_IGN);
	rig_start(&rig);
	fuzz_make_folder(folder, sizeof(folder));
	snprintf(address.sun_path, sizeof(address.sun_path), "%s/control", folder);
	control = control_open(address.sun_path, &failure);
	if (!control)
		fuzz_fail(failure.message);
	control_serve(control, rig.gateway);
	atexit(close_socket);
	seed_centre();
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

	REQUIRE(client >= 0 && connect(client, (struct sockaddr *)&address, sizeof(address)) == 0);
	send(client, request.data, request.len, MSG_NOSIGNAL);
	shutdown(client, SHUT_WR);
	REQUIRE(reply_concludes(client));
	close(client);
}

static void take_answer(void *context, uint64_t serial, struct bytes sabp)
{
	struct centre *centre = context;

	REQUIRE(centre->answers_due && sabp.len && sabp_pdu_size(sabp) == sabp.len);
	centre->answers_due--;
	centre->octets_due += sabp.len;
	fifo_push(&centre->peer.output, sabp, NO_BYTES);
}

/* An HNB answers anything, or twice, or about something else, or not at all. */
static void play_hnb(struct centre *centre, uint32_t transaction, struct sabp_subject subject,
		     uint64_t area)
{
	uint64_t dice = random_next(&centre->random);
	struct area_answer answer = {
		subject, {area, dice >> 16, dice >> 32, dice % 3, dice & 0x100, dice & 0x200}};

	answer.result.failed |= !answer.result.has_value;
	answer.subject.serial += random_below(&centre->random, 16) == 0;
	MESSAGE_SEND(&centre->from_workers, TO_BROADCAST, hnb_reached, NO_BYTES, transaction, area);
	for (unsigned times = (random_below(&centre->random, 8) + 5) / 6; times; times--)
		MESSAGE_PASS(&centre->from_workers, TO_BROADCAST, area_answer, &answer, NO_BYTES);
}

static void play_worker(struct centre *centre, struct fifo *orders)
{
	for (struct message message; message_receive(orders, &message);) {
		const struct broadcast_order *order = MESSAGE_BODY(&message, broadcast_order);
		struct bytes areas = message.payload;

		for (size_t i = 0; i < areas.len / sizeof(uint64_t); i++)
			for (unsigned hnbs = random_below(&centre->random, 3); hnbs; hnbs--)
				play_hnb(centre, order->transaction, order->request.subject,
					 BYTES_AS(uint64_t, areas)[i]);
		MESSAGE_SEND(&centre->from_workers, TO_BROADCAST, order_done, NO_BYTES,
			     order->transaction);
	}
}

static void take_report(struct transactions *transactions, const struct message *report)
{
	if (report->type == TO_BROADCAST_hnb_reached)
		transactions_note_reached(transactions, report->body);
	else if (report->type == TO_BROADCAST_order_done)
		transactions_note_done(transactions, report->body);
	else
		transactions_note_answer(transactions, report->body);
}

/* However the stream was cut, the PDUs must be those that it has when whole. */
static void take_requests(struct centre *centre)
{
	struct peer *peer = &centre->peer;

	peer_read(peer);
	for (struct bytes pdu; (pdu = peer_take_pdu(peer)).len;) {
		REQUIRE(sabp_pdu_size(centre->unframed) == pdu.len &&
			bytes_equal(pdu, bytes_slice(centre->unframed, 0, pdu.len)));
		centre->unframed = bytes_from(centre->unframed, pdu.len);
		centre->answers_due += pdu.data[1] != SABP_ERROR_INDICATION;
		transactions_receive(&centre->transactions, peer->serial, pdu);
	}
}

/* Returns the octets that have reached the centre. */
static size_t run_round(struct centre *centre)
{
	struct message message;
	char received[4096];

	if (!centre->peer.finished)
		take_requests(centre);
	play_worker(centre,
		    &centre->transactions.to_workers[random_below(&centre->random, WORKERS)]);
	while (random_below(&centre->random, 256) &&
	       message_receive(&centre->from_workers, &message))
		take_report(&centre->transactions, &message);
	transactions_answer_finished(&centre->transactions, ++centre->now, TIMEOUT);
	REQUIRE(transactions_count_of_peer(&centre->transactions, centre->peer.serial) ==
		centre->answers_due);
	REQUIRE(peer_flush(&centre->peer));

	ssize_t got = read(centre->socket, received, sizeof(received));
	return MAX(got, 0);
}

static void send_a_piece(struct centre *centre, struct bytes *unsent)
{
	size_t len = 1 + random_below(&centre->random,
				      random_below(&centre->random, 2) ? 4 : unsent->len);
	ssize_t sent = write(centre->socket, unsent->data, MIN(len, unsent->len));

	*unsent = bytes_from(*unsent, MAX(sent, 0));
	if (!unsent->len)
		shutdown(centre->socket, SHUT_WR);
}

static void play_centre(uint32_t seed, struct bytes unsent)
{
	struct centre centre = {.random = seed, .unframed = unsent};
	size_t received = 0;
	int ends[2];

	REQUIRE(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends) == 0);
	/* The least that there can be, so that answers leave in parts. */
	setsockopt(ends[0], SOL_SOCKET, SO_SNDBUF, &(int){1}, sizeof(int));
	centre.socket = ends[1];
	peer_open(&centre.peer, ends[0], 1, &(struct ip_endpoint){0});
	transactions_init(&centre.transactions, WORKERS);
	centre.transactions.answer = take_answer;
	centre.transactions.context = &centre;
	for (size_t got = 0;
	     got || !centre.peer.finished || centre.answers_due || fifo_words(&centre.peer.output);
	     received += got) {
		if (unsent.len)
			send_a_piece(&centre, &unsent);
		got = run_round(&centre);
	}

	/* What is left is incomplete, or has been reported. */
	size_t left = sabp_pdu_size(centre.unframed);
	REQUIRE(left == SIZE_MAX ? received > centre.octets_due
				 : !left && received == centre.octets_due);
	transactions_destroy(&centre.transactions);
	fifo_clear(&centre.from_workers);
	peer_close(&centre.peer);
	close(centre.socket);
}

void fuzz_one(struct bytes input)
{
	if (input.len > CENTRE_STREAM_AT && input.data[0] == CENTRE_MARK) {
		play_centre(load_be32(input.data), bytes_from(input, CENTRE_STREAM_AT));
		return;
	}

	char *request = input.len && input.data[0] != '{' ? request_of(input) : NULL;
	require_an_answer(request ? bytes_of_text(request) : input);
	free(request);
}
