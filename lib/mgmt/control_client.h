/* Answers one request of the control socket, in the form that control.h gives. Private to lib/mgmt.
 */
#pragma once

#include "base/bytes.h"
#include "runtime/gateway.h"

/* Returns when the command has ended. The caller closes the socket. */
void control_answer(struct gateway *gateway, int client, struct bytes line);
