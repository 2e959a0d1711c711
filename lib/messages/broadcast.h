/* Between the broadcast thread and a worker. An area is the key of a service area. */
#pragma once

#include "codec/sabp.h"
#include "messages/message.h"

enum from_broadcast {
	FROM_BROADCAST_broadcast_order = FIRST_OF_from_broadcast,
};

enum to_broadcast {
	TO_BROADCAST_hnb_reached = FIRST_OF_to_broadcast,
	TO_BROADCAST_order_done,
	TO_BROADCAST_area_answer, /* an HNB's answer; the struct is the codec's */
	TO_BROADCAST_area_notice,
	TO_BROADCAST_area_served,
	TO_BROADCAST_area_left,
};

/* A request of the broadcast centre. The payload is an array of the areas that it is for. */
struct broadcast_order {
	uint32_t transaction;
	struct sabp_request request;
};

/* The request has been sent to one HNB, whose answer is now awaited. */
struct hnb_reached {
	uint32_t transaction;
	uint64_t area;
};

/* The request has been sent to all of this worker's HNBs that it is for. */
struct order_done {
	uint32_t transaction;
};

/* The payload is a RESTART or FAILURE that an HNB has sent about its area. */
struct area_notice {
	uint64_t area;
};

/* The worker has its first HNB in the area. */
struct area_served {
	uint64_t area;
};

/* The worker's last HNB in the area has gone. */
struct area_left {
	uint64_t area;
	bool reports_loss; /* the centre is to be told if no other worker serves the area */
};
