#include "mgmt/monitoring.h"

#include "base/log.h"
#include "mgmt/health.h"
#include "mgmt/http.h"
#include "mgmt/telemetry.h"
#include "mgmt/watchdog.h"
#include "net/eal.h"

bool monitoring_open(struct monitoring *monitoring, const struct config *config,
		     struct failure *failure)
{
	struct failure no_telemetry;

	*monitoring = (struct monitoring){0};
	if (!eal_enable_telemetry(&no_telemetry))
		LOG(WARNING, "%s. Running without DPDK telemetry", no_telemetry.message);
	if (!config->management.metrics.port)
		return true;
	monitoring->http = http_open(&config->management.metrics, failure);
	return monitoring->http;
}

void monitoring_serve(struct monitoring *monitoring, struct gateway *gateway)
{
	monitoring->health = health_start(gateway);
	http_serve(monitoring->http, gateway);
	telemetry_serve(gateway);
	monitoring->watchdog = watchdog_start(gateway);
}

void monitoring_close(struct monitoring *monitoring)
{
	watchdog_stop(monitoring->watchdog);
	health_stop(monitoring->health);
	telemetry_stop();
	http_close(monitoring->http);
}
