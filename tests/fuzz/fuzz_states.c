/* The state machines of lib/iuh and lib/iu: the simulation, with the input as its choices. */
#include "fuzz.h"

#include "../simulation/simulation.h"

enum {
	SEEDS = 16,
	SEED_WORDS = 512
};

/* Any octets are a valid script. */
void fuzz_set_up(void)
{
	uint64_t random = 0, script[SEED_WORDS];

	for (unsigned seed = 0; seed < SEEDS; seed++) {
		for (unsigned i = 0; i < SEED_WORDS; i++)
			script[i] = random_next(&random);
		fuzz_seed(BYTES_OF(script));
	}
}

void fuzz_one(struct bytes input)
{
	if (input.len)
		simulate(&(struct simulation){.script = input});
}
