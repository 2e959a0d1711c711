/* The security gateways' tunnels, as a part of the standby's copy. Private to lib/runtime. */
#pragma once

#include "runtime/gateway.h"
#include "state/copy.h"

struct part_owner copied_tunnels_owner(struct gateway *gateway);
