/* DIRECT INFORMATION TRANSFER between HNBs and the core (TS 25.413 8.34). */
#pragma once

#include "iu/internal.h"

void information_from_hnb(struct iu *iu, unsigned worker, const struct uplink_information *uplink,
			  struct bytes ranap);

/* Routes the core's message to its HNBs. Returns false if the message is faulty. */
bool information_from_core(struct iu *iu, const struct pdu *pdu, struct bytes ranap);
