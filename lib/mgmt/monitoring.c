#include "mgmt/monitoring.h"

#include "base/log.h"
#include "mgmt/api/server.h"
#include "mgmt/health.h"
#include "mgmt/http.h"
#include "mgmt/telemetry.h"
#include "mgmt/watchdog.h"
#include "net/eal.h"
#include "runtime/audit.h"

bool monitoring_check(const struct config *config, struct failure *failure)
{
	return audit_check(config, false, failure) &&
	       (!config->management.api.port || api_check(config, failure));
}

bool monitoring_open(struct monitoring *monitoring, const struct config *config,
		     struct failure *failure)
{
	struct failure no_telemetry;

	*monitoring = (struct monitoring){0};
	if (!eal_enable_telemetry(&no_telemetry))
		LOG(WARNING, "%s. Running without DPDK telemetry", no_telemetry.message);
	if (!audit_check(config, true, failure))
		return false;
	if (config->management.api.port) {
		monitoring->api = api_open(config, failure);
		if (!monitoring->api)
			return false;
	}
	if (!config->management.metrics.port)
		return true;
	monitoring->http = http_open(&config->management.metrics, failure);
	return monitoring->http;
}

void monitoring_serve(struct monitoring *monitoring, struct gateway *gateway)
{
	monitoring->health = health_start(gateway);
	http_serve(monitoring->http, gateway);
	api_serve(monitoring->api, gateway);
	telemetry_serve(gateway);
	monitoring->watchdog = watchdog_start(gateway);
}

void monitoring_close(struct monitoring *monitoring)
{
	watchdog_stop(monitoring->watchdog);
	health_stop(monitoring->health);
	telemetry_stop();
	api_close(monitoring->api);
	http_close(monitoring->http);
}
