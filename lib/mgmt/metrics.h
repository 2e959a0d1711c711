/* The gateway's figures in Prometheus's text format. docs/metrics.md lists them. */
#pragma once

#include "runtime/gateway.h"

#define METRICS_CONTENT_TYPE "text/plain; version=0.0.4; charset=utf-8"

/* Writes all metrics, except those that only a stuck lcore could supply. */
void metrics_write(struct gateway *gateway, FILE *out);
