/* The gateway's figures in Prometheus's text format. docs/metrics.md lists them. */
#pragma once

#include "runtime/gateway.h"

#define METRICS_CONTENT_TYPE "text/plain; version=0.0.4; charset=utf-8"

/* What only a stuck lcore could tell is left out. */
void metrics_write(struct gateway *gateway, FILE *out);
