/* The reference of the state machines, which ends docs/states.md. */
#pragma once

#include <stdio.h>

void states_print_reference(FILE *out);
