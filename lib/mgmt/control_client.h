/* Answers one request of the control socket, in the form that control.h gives. Private to lib/mgmt.
 */
#pragma once

#include "base/bytes.h"
#include "mgmt/reply.h"

/* Returns when the command has ended, with its hand-over if any. The caller closes the socket. */
hand_over_t *control_answer(struct gateway *gateway, int client, struct bytes line);
