#include "bench.h"

#include "net/eal.h"
#include "sctp/stack.h"

enum {
	ASSOCIATIONS = 1000,
	MESSAGE_SIZE = 80,
	BATCH = 64,
	PORT = 29169,
	SERVER_ADDRESS = 0x01000000,
};

struct party {
	struct echo *echo;
	struct sctp_stack *stack;
	struct association *associations[ASSOCIATIONS];
	unsigned up;
	struct fifo sent; /* each packet after its two addresses */
};

struct echo {
	struct party server, clients;
	uint64_t random, exchanges, cycles;
};

static void output(void *side, struct ip_address source, struct ip_address destination,
		   struct bytes packet)
{
	const uint32_t addresses[] = {source.v4, destination.v4};

	fifo_push(&((struct party *)side)->sent, BYTES_OF(addresses), packet);
}

static handle_t up(void *context, struct association *association, handle_t owner,
		   const struct ip_endpoint *peer)
{
	struct party *side = context;

	side->associations[side->up] = association;
	return ++side->up;
}

static void receive(void *context, handle_t owner, uint32_t ppid, struct bytes message)
{
	struct party *side = context;

	if (side == &side->echo->server)
		side->echo->exchanges +=
			sctp_transport.send(side->associations[owner - 1], 0, ppid, message, false);
}

static void down(void *context, handle_t owner)
{
	abort(); /* nothing is lost between the two sides, so the figure would be meaningless */
}

static void deliver(struct party *from, struct party *to)
{
	uint32_t addresses[2];
	struct bytes record;

	sctp_stack_poll(to->stack, eal_microseconds(rte_rdtsc()));
	while (fifo_pop(&from->sent, &record)) {
		memcpy(addresses, record.data, sizeof(addresses));
		sctp_stack_input(to->stack, ip_v4(addresses[0]), ip_v4(addresses[1]),
				 (uint8_t *)record.data + sizeof(addresses),
				 record.len - sizeof(addresses));
	}
}

static bool create_side(struct echo *echo, struct party *side, const struct sctp_config *config,
			struct failure *failure)
{
	const struct sctp_setup setup = {
		.role = side == &echo->server ? SCTP_SERVER : SCTP_CLIENTS,
		.user = {.context = side,
			 .output = output,
			 .up = up,
			 .receive = receive,
			 .down = down},
		.config = config,
		.associations = ASSOCIATIONS,
		.send_buffer = 65536,
		.receive_buffer = 65536,
		.streams_in = 1,
		.streams_out = 1,
		.mtu = 1500,
		.fixed = {ip_v4(SERVER_ADDRESS), PORT},
	};

	side->echo = echo;
	side->stack = sctp_stack_create(&setup, eal_microseconds(rte_rdtsc()), failure);
	return side->stack;
}

struct echo *echo_create(const struct sctp_config *config, struct failure *failure)
{
	static struct echo echo;

	if (!create_side(&echo, &echo.server, config, failure) ||
	    !create_side(&echo, &echo.clients, config, failure))
		return NULL;
	for (uint32_t i = 1; i <= ASSOCIATIONS; i++)
		sctp_connect_from(echo.clients.stack,
				  &(struct ip_endpoint){ip_v4(SERVER_ADDRESS + i), PORT}, i);
	while (echo.clients.up < ASSOCIATIONS) {
		deliver(&echo.clients, &echo.server);
		deliver(&echo.server, &echo.clients);
	}
	return &echo;
}

void echo_run_slice(struct echo *echo)
{
	static const uint8_t message[MESSAGE_SIZE];

	for (uint64_t end = slice_end(); rte_rdtsc() < end;) {
		for (unsigned i = 0; i < BATCH; i++)
			sctp_transport.send(echo->clients.associations[random_below(&echo->random,
										    ASSOCIATIONS)],
					    0, 0, BYTES_OF(message), false);

		uint64_t start = cpu_cycles();
		deliver(&echo->clients, &echo->server);
		echo->cycles += cpu_cycles() - start;
		deliver(&echo->server, &echo->clients);
	}
}

double echo_nanoseconds(const struct echo *echo)
{
	return nanoseconds_each(echo->cycles, echo->exchanges);
}
