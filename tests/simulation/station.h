/* What the files of the model HNB share. world.h lists its actions. */
#pragma once

#include "messages.h"

/* station_output.c */
void station_send_hnbap(struct station *station, struct bytes message);
void station_send_rua(struct station *station, enum rua_procedure procedure,
		      const struct rua_message *message);
void station_send_on_call(struct station *station, enum rua_procedure procedure,
			  const struct call *call, struct bytes ranap);

/* station_registration.c. Chooses one of the HNB's UE contexts, or NULL if it has none. */
struct context *station_some_context(struct station *station);
