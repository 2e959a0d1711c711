/*
 * The SCTP work of relaying, and nothing else: messages pass between 1,000 associations and one
 * trunk, half each way. As in the gateway, associations are prefetched and the trunk bundles.
 */
#include "bench.h"

#include "net/eal.h"
#include "sctp/stack.h"

enum {
	ASSOCIATIONS = 1000,
	MESSAGE_SIZE = 80, /* it begins with the number of its HNB */
	BATCH = 32,	   /* each way */
	PORT = 29169,
	STREAMS = 16,
	WORKER_ADDRESS = 0x01000000, /* the HNBs' addresses follow it */
	CORE_FACING_ADDRESS = 0x02000001,
	STP_ADDRESS = 0x02000002,
};

/* A record of `sent` or `received`. */
struct header {
	uint32_t hnb;
	uint32_t source, destination; /* of a packet */
};

struct party {
	struct sctp_stack *stack;
	struct ip_address address;
	bool is_trunk;
	struct association *associations[ASSOCIATIONS]; /* a trunk has only the first */
	unsigned up;
	struct fifo sent;     /* packets */
	struct fifo received; /* messages */
};

struct yardstick {
	struct party hnbs, worker, core_facing, stp;
	uint64_t random, messages, cycles;
};

static void output(void *party, const struct ip_address *source,
		   const struct ip_address *destination, struct bytes packet)
{
	const struct header header = {source->v4 - WORKER_ADDRESS - 1, source->v4, destination->v4};

	fifo_push(&((struct party *)party)->sent, BYTES_OF(header), packet);
}

static handle_t up(void *context, struct association *association, handle_t user_handle,
		   const struct ip_endpoint *peer)
{
	struct party *party = context;

	if (!user_handle)
		user_handle = peer->address.v4 - WORKER_ADDRESS;
	party->associations[user_handle - 1] = association;
	party->up++;
	return user_handle;
}

static void receive(void *party, handle_t user_handle, uint32_t ppid, struct bytes message)
{
	fifo_push(&((struct party *)party)->received, message, NO_BYTES);
}

static void down(void *context, handle_t user_handle)
{
	abort(); /* nothing is lost between the parties, so the figure would be meaningless */
}

/* Call this before each record is taken. Packets and messages begin with their HNB's number. */
static void prefetch(const struct party *party, struct sctp_batch *batch, struct fifo records,
		     unsigned taken)
{
	if (taken % SCTP_BATCH == 0) {
		struct bytes record;
		unsigned count = 0;

		while (count < SCTP_BATCH && fifo_pop(&records, &record))
			batch->associations[count++] =
				party->associations[*(const uint32_t *)record.data];
		sctp_batch_begin(batch, party->stack, count);
	}
	sctp_batch_advance(batch);
}

static void deliver(struct party *from, struct party *to, bool prefetching)
{
	struct sctp_batch batch;
	struct bytes record;

	sctp_stack_poll(to->stack, eal_microseconds(rte_rdtsc()));
	for (unsigned i = 0; fifo_peek(&from->sent, &record); i++) {
		if (prefetching)
			prefetch(to, &batch, from->sent, i);
		fifo_pop(&from->sent, &record);

		struct header *header = (void *)record.data;
		const struct ip_address source = ip_v4(header->source);
		const struct ip_address destination = ip_v4(header->destination);
		sctp_stack_input(to->stack, &source, &destination, (uint8_t *)(header + 1),
				 record.len - sizeof(*header));
	}
}

/* Returns how many were sent. */
static unsigned send_all(struct party *party, struct fifo *messages)
{
	struct sctp_batch batch;
	struct bytes message;
	unsigned count = 0;

	for (; fifo_peek(messages, &message); count++) {
		if (!party->is_trunk)
			prefetch(party, &batch, *messages, count);
		fifo_pop(messages, &message);

		uint32_t hnb = *(const uint32_t *)message.data;
		bool sent = party->is_trunk
				    ? sctp_transport.send(party->associations[0], hnb % STREAMS, 0,
							  message, fifo_words(messages))
				    : sctp_transport.send(party->associations[hnb], 0, 0, message,
							  false);
		if (!sent)
			abort();
	}
	return count;
}

static bool create_party(struct party *party, enum sctp_role role, uint32_t address,
			 const struct sctp_config *config, struct failure *failure)
{
	party->is_trunk = role == SCTP_TRUNKS;
	party->address = ip_v4(address);

	const struct sctp_setup setup = {
		.role = role,
		.user = {party, output, up, receive, .down = down},
		.config = config,
		.associations = ASSOCIATIONS,
		.send_buffer = 1 << 20,
		.receive_buffer = 1 << 20,
		.streams_in = party->is_trunk ? STREAMS : 1,
		.streams_out = party->is_trunk ? STREAMS : 1,
		.mtu = 1500,
		.fixed = {party->address, PORT},
		.addresses = &party->address,
		.address_count = party->is_trunk,
	};
	party->stack = sctp_stack_create(&setup, eal_microseconds(rte_rdtsc()), failure);
	return party->stack;
}

/* The peers' side of a round, which is not counted. */
static void run_peers(struct yardstick *yardstick)
{
	deliver(&yardstick->worker, &yardstick->hnbs, false);
	deliver(&yardstick->core_facing, &yardstick->stp, false);
}

static unsigned run_relay(struct yardstick *yardstick)
{
	struct party *worker = &yardstick->worker, *core_facing = &yardstick->core_facing;

	deliver(&yardstick->stp, core_facing, false);
	deliver(&yardstick->hnbs, worker, true);
	return send_all(worker, &core_facing->received) + send_all(core_facing, &worker->received);
}

struct yardstick *yardstick_create(const struct config *config, struct failure *failure)
{
	static struct yardstick yardstick;
	struct party *stp = &yardstick.stp, *core_facing = &yardstick.core_facing;
	const struct sctp_config *iuh = &config->iuh.sctp, *iu = &config->iu.sctp;

	if (!create_party(&yardstick.worker, SCTP_SERVER, WORKER_ADDRESS, iuh, failure) ||
	    !create_party(&yardstick.hnbs, SCTP_CLIENTS, WORKER_ADDRESS, iuh, failure) ||
	    !create_party(core_facing, SCTP_TRUNKS, CORE_FACING_ADDRESS, iu, failure) ||
	    !create_party(stp, SCTP_TRUNKS, STP_ADDRESS, iu, failure))
		return NULL;

	bool begun = sctp_listen(stp->stack, &stp->address, 1, PORT, 1) &&
		     sctp_connect_to(core_facing->stack, PORT, &stp->address, 1, PORT, 1);
	for (uint32_t i = 1; begun && i <= ASSOCIATIONS; i++)
		begun = sctp_connect_from(yardstick.hnbs.stack,
					  &(struct ip_endpoint){ip_v4(WORKER_ADDRESS + i), PORT},
					  i);
	if (!begun) {
		fail(failure, "cannot open the yardstick's associations");
		return NULL;
	}
	while (yardstick.hnbs.up < ASSOCIATIONS || !core_facing->up) {
		run_relay(&yardstick);
		run_peers(&yardstick);
	}
	return &yardstick;
}

/* The new messages take the place of those that the peer has received. */
static void offer_batch(struct party *peer, uint64_t *random)
{
	uint32_t message[MESSAGE_SIZE / sizeof(uint32_t)] = {0};

	fifo_clear(&peer->received);
	for (unsigned i = 0; i < BATCH; i++) {
		message[0] = random_below(random, ASSOCIATIONS);
		fifo_push(&peer->received, BYTES_OF(message), NO_BYTES);
	}
	send_all(peer, &peer->received);
}

void yardstick_run_slice(struct yardstick *yardstick)
{
	for (uint64_t end = slice_end(); rte_rdtsc() < end;) {
		offer_batch(&yardstick->hnbs, &yardstick->random);
		offer_batch(&yardstick->stp, &yardstick->random);

		uint64_t start = cpu_cycles();
		yardstick->messages += run_relay(yardstick);
		yardstick->cycles += cpu_cycles() - start;
		run_peers(yardstick);
	}
}

double yardstick_nanoseconds(const struct yardstick *yardstick)
{
	return nanoseconds_each(yardstick->cycles, yardstick->messages);
}
