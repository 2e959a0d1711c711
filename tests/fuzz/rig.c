#include "rig.h"

#include "fuzz.h"
#include "net/eal.h"

#include <rte_eth_ring.h>
#include <sanitizer/lsan_interface.h>

enum {
	RING_SIZE = 4096
};

static const char yaml[] =
	"gateway: {plmn: 001-01, rnc_id: 23}\n"
	"lcores: {workers: [any, any], user_plane: [any, any]}\n"
	"ports:\n"
	"  access:\n"
	"    vdev: net_ring_access\n"
	"    address: [198.18.0.1/24, fd00:12::1/64]\n"
	"    router: [198.18.0.2, fd00:12::2]\n"
	"    mtu: 1280\n"
	"  core: {vdev: net_ring_core, address: [198.19.0.1/24, fd00:13::1/64]}\n"
	"user_plane: {mux_port: 5000}\n"
	"iu:\n"
	"  point_code: 0.23.5\n"
	"  links: {remote: 198.19.0.2, routing_context: 1}\n"
	"  msc: {point_code: 0.23.1}\n"
	"  sgsn: {point_code: 0.23.4}\n"
	"limits: {hnbs: 16, ues: 16, connections: 16, tunnels: 16, neighbours: 16, reassemblies: "
	"8}\n";

static void add_port(struct rig *rig, enum port_id port)
{
	const char *name = port_name(port);
	struct rte_ring **in = &rig->to_gateway[port], **out = &rig->from_gateway[port];

	*in = rte_ring_create(text_printf("%s-in", name).chars, RING_SIZE, 0, 0);
	*out = rte_ring_create(text_printf("%s-out", name).chars, RING_SIZE, 0, 0);
	REQUIRE(*in && *out && rte_eth_from_rings(name, in, 1, out, 1, 0) >= 0);
}

void rig_start(struct rig *rig)
{
	rig_start_with(rig, "");
}

void rig_start_with(struct rig *rig, const char *settings)
{
	static const struct port_config no_devices[PORT_COUNT];
	static struct config *config;
	struct failure failure;
	char text[sizeof(yaml) + PATH_MAX];

	snprintf(text, sizeof(text), "%s%s", yaml, settings);
	config = config_load(fuzz_file(bytes_of_text(text)), &failure);
	if (!config || !eal_start(&(struct net_setup){.ports = no_devices, .lcore_count = 8}, NULL,
				  0, &failure))
		fuzz_fail(failure.message);
	add_port(rig, PORT_ACCESS);
	add_port(rig, PORT_CORE);
	/* What it holds hangs from mapped memory, where LeakSanitizer does not look. */
	__lsan_disable();
	rig->gateway = gateway_create(config, &failure);
	__lsan_enable();
	if (!rig->gateway)
		fuzz_fail(failure.message);
	__lsan_register_root_region(rig->gateway,
				    sizeof(*rig->gateway)); /* for what a reload adds */
}
