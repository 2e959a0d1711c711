/* Queues M3UA management messages on a link (RFC 4666 3). */
#pragma once

#include "iu/internal.h"

/* Answers with ERR, which quotes the message (RFC 4666 3.8.1). */
void asp_reject(struct link *link, enum m3ua_error error, const struct m3ua_message *message);

/* Rejects and counts a message for another Network Appearance than the link's, if it has one. */
bool asp_check_network(struct link *link, const struct m3ua_message *message);

void asp_send_audit(struct link *link, uint32_t point_code);

/* Sends the request that belongs to the link's state. In a settled state, that is a heartbeat. */
void asp_send_request(struct iu *iu, struct link *link);

void asp_acknowledge(struct link *link, enum m3ua_type type, struct bytes parameters);

/* 4.5.3. The gateway is an end point, so no destination but its own can be reached through it. */
void asp_answer_audit(struct iu *iu, struct link *link, struct bytes affected);
