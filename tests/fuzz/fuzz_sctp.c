/*
 * SCTP packets into usrsctp, behind the handshake that mutation would never find. The fuzzer plays
 * the peer of a stack like a worker's, or of one like the core-facing lcore's. An input is a series
 * of steps, each an octet that names it, two of length, and chunks. Every association must end when
 * its peer falls silent, and LeakSanitizer must find nothing once the stack is destroyed.
 */
#include "fuzz.h"

#include "sctp/stack.h"

#include <stdlib.h>

enum step {
	STEP_CHUNKS,	      /* with the right tag, and TSNs that count from the first */
	STEP_UNTAGGED,	      /* as an INIT comes */
	STEP_ECHO_COOKIE,     /* of the last INIT ACK, before the chunks */
	STEP_ECHO_HEARTBEAT,  /* answers the last one */
	STEP_SEND,	      /* the stack sends a message, of 15 times the length */
	STEP_WAIT,	      /* for 50 ms times the length */
	STEP_CLOSE_OR_REOPEN, /* by the stack */
	STEP_COUNT,
	FROM_SECOND_ADDRESS = 0x80, /* with STEP_SEND: more messages are to follow */
};

enum {
	DATA = 0,
	INIT = 1,
	INIT_ACK = 2,
	SACK = 3,
	HEARTBEAT = 4,
	HEARTBEAT_ACK = 5,
	SHUTDOWN = 7,
	COOKIE_ECHO = 10,
	COOKIE_ACK = 11,
	STATE_COOKIE = 7,
	PORT = 2905,
	MAX_PACKET = 9000,
	OWN_ADDRESS = 0x0a000001,
	PEER_ADDRESS = 0x0a000002,
};

struct kept {
	uint8_t data[MAX_PACKET];
	size_t len;
};

static struct run {
	struct sctp_stack *stack;
	bool is_trunk, has_ipv6;
	uint64_t now_us;
	struct association *latest;
	unsigned associations;
	uint32_t tag, first_tsn; /* the stack's */
	struct kept cookie, heartbeat;
} run;

static void keep(struct kept *kept, struct bytes bytes)
{
	kept->len = MIN(bytes.len, sizeof(kept->data));
	memcpy(kept->data, bytes.data, kept->len);
}

/* Takes the next chunk or parameter, with its header. Returns nothing if it is not whole. */
static struct bytes take_item(struct bytes *rest)
{
	size_t len = rest->len >= 4 ? load_be16(rest->data + 2) : 0;
	struct bytes item = {rest->data, len >= 4 && len <= rest->len ? len : 0};

	*rest = bytes_from(*rest, MIN(roundup(item.len, 4), rest->len));
	return item;
}

static void note_init(struct bytes chunk)
{
	struct bytes parameters = bytes_from(chunk, 20), parameter;

	run.tag = load_be32(chunk.data + 4);
	run.first_tsn = load_be32(chunk.data + 16);
	while ((parameter = take_item(&parameters)).len)
		if (load_be16(parameter.data) == STATE_COOKIE)
			keep(&run.cookie, bytes_from(parameter, 4));
}

static void output(void *context, const struct ip_address *source,
		   const struct ip_address *destination, struct bytes packet)
{
	struct bytes chunks = bytes_from(packet, 12), chunk;

	while ((chunk = take_item(&chunks)).len) {
		if (chunk.data[0] == INIT || chunk.data[0] == INIT_ACK)
			note_init(chunk);
		else if (chunk.data[0] == HEARTBEAT)
			keep(&run.heartbeat, bytes_from(chunk, 4));
	}
	REQUIRE(chunks.len == 0);
}

static handle_t up(void *context, struct association *association, handle_t user_handle,
		   const struct ip_endpoint *peer)
{
	run.associations += !user_handle;
	run.latest = association;
	return (uintptr_t)association;
}

static void receive(void *context, handle_t user_handle, uint32_t ppid, struct bytes message)
{
	REQUIRE(message.len > 0);
	free(must_copy(message.data, message.len)); /* so that ASan sees all of it read */
}

static void undelivered(void *context, handle_t user_handle, struct bytes message)
{
	REQUIRE(message.len <= UINT16_MAX);
}

static void down(void *context, handle_t user_handle)
{
	REQUIRE(run.associations-- > 0);
	if (user_handle == (uintptr_t)run.latest)
		run.latest = NULL;
}

/* A run with IPv6 keeps IPv4 for the peer's second address, so both families are in use. */
static struct ip_address address_of(uint32_t ipv4, bool is_second)
{
	struct ip_address ipv6 = {IP_V6, .v6 = {0xfd}};

	return run.has_ipv6 && !is_second ? ip_plus(ipv6, ipv4) : ip_v4(ipv4);
}

static void connect_trunk(void)
{
	const struct ip_address remote[] = {address_of(PEER_ADDRESS, false),
					    address_of(PEER_ADDRESS + 1, true)};

	if (run.is_trunk)
		run.associations += sctp_connect_to(run.stack, PORT, remote, 2, PORT, 1);
}

static void start(bool is_trunk, bool has_ipv6)
{
	static const struct sctp_config config = {100, 100, 200, 100, 20, 3, 2};
	static struct ip_address own[2];
	struct failure failure;

	run = (struct run){.is_trunk = is_trunk, .has_ipv6 = has_ipv6, .now_us = 1000000};
	own[0] = address_of(OWN_ADDRESS, false);
	own[1] = has_ipv6 ? address_of(OWN_ADDRESS, true) : NO_ADDRESS;
	run.stack = sctp_stack_create(
		&(struct sctp_setup){
			.role = is_trunk ? SCTP_TRUNKS : SCTP_SERVER,
			.user = {NULL, output, up, receive,
				 .undelivered = is_trunk ? undelivered : NULL, .down = down},
			.config = &config,
			.associations = 4,
			.send_buffer = 65536,
			.receive_buffer = 65536,
			.streams_in = 4,
			.streams_out = 2,
			.mtu = 1500,
			.fixed = {own[0], PORT},
			.other_address = own[1],
			.addresses = own,
			.address_count = is_trunk ? 1 + has_ipv6 : 0,
		},
		run.now_us, &failure);
	REQUIRE(run.stack);
	connect_trunk();
}

static void put_chunk(struct writer *out, uint8_t type, uint8_t flags, struct bytes value)
{
	put_u8(out, type);
	put_u8(out, flags);
	put_be16(out, 4 + value.len);
	put_bytes(out, value);
	put_zeros(out, -value.len % 4);
}

/* The stack's own TSNs are random, so the input acknowledges them by their distance from the first.
 */
static void mend_acknowledgements(uint8_t *packet, size_t len)
{
	struct bytes chunks = {packet + 12, len - 12}, chunk;

	while ((chunk = take_item(&chunks)).len)
		if ((chunk.data[0] == SACK || chunk.data[0] == SHUTDOWN) && chunk.len >= 8)
			store_be32(packet + (chunk.data - packet) + 4,
				   run.first_tsn - 1 + load_be32(chunk.data + 4));
}

static void send_packet(uint8_t step, struct bytes chunks)
{
	enum step kind = (step & ~FROM_SECOND_ADDRESS) % STEP_COUNT;
	WRITER(out, 3 * MAX_PACKET);

	put_be32(&out, PORT << 16 | PORT);
	put_be32(&out, kind == STEP_UNTAGGED ? 0 : run.tag);
	put_be32(&out, 0);
	if (kind == STEP_ECHO_COOKIE)
		put_chunk(&out, COOKIE_ECHO, 0, (struct bytes){run.cookie.data, run.cookie.len});
	if (kind == STEP_ECHO_HEARTBEAT)
		put_chunk(&out, HEARTBEAT_ACK, 0,
			  (struct bytes){run.heartbeat.data, run.heartbeat.len});
	put_bytes(&out, chunks);

	struct bytes packet = written(&out);
	uint8_t *copy = must_copy(packet.data, packet.len); /* so that ASan sees its end */
	mend_acknowledgements(copy, packet.len);

	bool is_second = step & FROM_SECOND_ADDRESS;
	const struct ip_address source = address_of(PEER_ADDRESS + is_second, is_second);
	const struct ip_address destination = address_of(OWN_ADDRESS, is_second);
	sctp_stack_input(run.stack, &source, &destination, copy, packet.len);
	free(copy);
}

static void pass_time(unsigned ticks)
{
	for (unsigned i = 0; i < ticks && run.associations; i++)
		while (sctp_stack_poll(run.stack, run.now_us += 50000))
			;
}

static void take_step(uint8_t step, struct bytes content)
{
	static const uint8_t message[16 * 255];

	switch ((step & ~FROM_SECOND_ADDRESS) % STEP_COUNT) {
	case STEP_SEND:
		if (run.latest)
			sctp_transport.send(run.latest, content.len % 3, 19,
					    (struct bytes){message, 1 + 15 * (content.len % 256)},
					    step & FROM_SECOND_ADDRESS);
		break;
	case STEP_WAIT:
		pass_time(content.len % 32);
		break;
	case STEP_CLOSE_OR_REOPEN:
		if (run.latest)
			sctp_transport.close(run.latest);
		else
			connect_trunk();
		break;
	default:
		send_packet(step, content);
	}
	/* A poll would send a message that waits for the next. */
	if (step != (STEP_SEND | FROM_SECOND_ADDRESS))
		sctp_stack_poll(run.stack, run.now_us);
}

void fuzz_one(struct bytes input)
{
	if (!input.len)
		return;
	start(input.data[0] & 1, input.data[0] & 2);
	for (input = bytes_from(input, 1); input.len >= 3;) {
		size_t len = MIN(MIN(load_be16(input.data + 1), MAX_PACKET), input.len - 3);

		take_step(input.data[0], bytes_slice(input, 3, len));
		input = bytes_from(input, 3 + len);
	}
	/* An input that ends with a whole step has the stack destroyed in whatever state it is. */
	if (input.len) {
		pass_time(2000);
		REQUIRE(run.associations == 0);
	}
	sctp_stack_destroy(run.stack);
}

static void put_step(struct writer *out, uint8_t step, uint8_t type, uint8_t flags,
		     struct bytes value)
{
	put_u8(out, step);
	put_be16(out, 4 + roundup(value.len, 4));
	put_chunk(out, type, flags, value);
}

static void put_bare_step(struct writer *out, uint8_t step, unsigned len)
{
	put_u8(out, step);
	put_be16(out, len);
	put_zeros(out, len);
}

static void put_data(struct writer *out, uint8_t tsn, uint8_t sequence, uint8_t flags)
{
	const uint8_t value[20] = {[3] = tsn, [7] = sequence, [11] = 19};

	put_step(out, STEP_CHUNKS, DATA, flags, BYTES_OF(value));
}

/* A handshake, messages in both directions, a restart, and a shutdown. */
static void seed(bool is_trunk, bool has_ipv6, uint8_t data_flags)
{
	/* The tag, window, streams and TSN; the second address; and for an INIT ACK a cookie. */
	uint8_t init[32] = {0, 0, 0, 9, 0, 1, 0, 0,  0, 4, 0, 4, 0,
			    0, 0, 1, 0, 5, 0, 8, 10, 0, 0, 3, 0, STATE_COOKIE,
			    0, 8};
	const uint8_t sack[16] = {[3] = 1, [5] = 1, [9] = 1, [13] = 2, [15] = 2}, tsn[4] = {0};
	WRITER(out, 1024);

	put_u8(&out, is_trunk | has_ipv6 << 1);
	put_step(&out, is_trunk ? STEP_CHUNKS : STEP_UNTAGGED, is_trunk ? INIT_ACK : INIT, 0,
		 (struct bytes){init, is_trunk ? 32 : 24});
	put_step(&out, is_trunk ? STEP_CHUNKS : STEP_ECHO_COOKIE, COOKIE_ACK, 0, NO_BYTES);
	put_data(&out, 2, 0, data_flags | 1);
	put_data(&out, 3, 1, data_flags | 3);
	put_data(&out, 1, 0, data_flags | 2);
	put_bare_step(&out, STEP_SEND, 250);
	put_step(&out, STEP_CHUNKS, SACK, 0, BYTES_OF(sack));
	put_bare_step(&out, STEP_WAIT, 4);
	put_bare_step(&out, STEP_ECHO_HEARTBEAT | FROM_SECOND_ADDRESS, 0);
	init[3]++;
	put_step(&out, STEP_UNTAGGED, INIT, 0, (struct bytes){init, 16});
	put_bare_step(&out, STEP_ECHO_COOKIE, 0);
	put_bare_step(&out, STEP_CLOSE_OR_REOPEN, 0);
	put_step(&out, STEP_CHUNKS, SHUTDOWN, 0, BYTES_OF(tsn));
	put_u8(&out, 0);
	fuzz_seed(written(&out));
}

void fuzz_set_up(void)
{
	for (unsigned variant = 0; variant < 8; variant++)
		seed(variant & 1, variant & 4, variant & 2 ? 4 : 0);
}
