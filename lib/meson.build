include = include_directories('.')

usrsctp_headers = usrsctp.partial_dependency(compile_args: true, includes: true)
usrsctp_copies = declare_dependency(
  dependencies: usrsctp_headers,
  link_whole: static_library('usrsctp_copies', custom_target('usrsctp_copies',
    input: static_library('sctp_adapter', 'sctp/adapter.c', dependencies: usrsctp_headers),
    output: 'usrsctp_copies.o',
    command: [find_program('../scripts/build-aux/link-usrsctp'), '@OUTPUT@',
              get_option('sctp_instances').to_string(), '@INPUT@',
              usrsctp.get_variable('libdir') / 'libusrsctp.a'])))

csv = cc.find_library('csv', has_headers: 'csv.h')
maths = cc.find_library('m')

# Each module becomes a dependency of its own name, and may use only those before it.
modules = {
  'base': [['xxhash'], files(
    'base/address.c', 'base/counters.c', 'base/fifo.c', 'base/hash.c', 'base/identity.c',
    'base/log.c', 'base/parse.c', 'base/pool.c', 'base/tcp.c', 'base/timer.c', 'base/trace.c',
    'base/util.c',
  )],
  'config': [['base', 'yaml', 'csv', 'maths'], files(
    'config/access.c', 'config/access_files.c', 'config/complete.c', 'config/config.c',
    'config/loader.c', 'config/print.c', 'config/reload.c', 'config/schema.c', 'config/sheet.c',
    'config/site.c', 'config/text_file.c', 'config/values.c',
  )],
  'codec': [['base', 'asn1_types'], files(
    'codec/aper.c', 'codec/cause.c', 'codec/hnb_location.c', 'codec/hnbap_decode.c',
    'codec/hnbap_encode.c', 'codec/hnbap_mobility.c', 'codec/m3ua.c', 'codec/nas.c', 'codec/pdu.c',
    'codec/ranap.c', 'codec/ranap_initial.c', 'codec/ranap_rab.c', 'codec/ranap_rab_parameters.c',
    'codec/ranap_relocation.c', 'codec/rna.c', 'codec/rua.c', 'codec/sabp.c', 'codec/sccp.c',
    'codec/syntax.c', 'codec/ue_identity.c',
  )],
  'net': [['config', 'dpdk'], files(
    'net/arp.c', 'net/device.c', 'net/eal.c', 'net/fragment.c', 'net/icmp.c', 'net/link.c',
    'net/net.c', 'net/packet_pool.c', 'net/preflight.c', 'net/receive.c', 'net/rss.c',
    'net/transmit.c',
  )],
  'sctp': [['config', 'usrsctp_copies'], files(
    'sctp/association.c', 'sctp/endpoint.c', 'sctp/stack.c',
  )],
  'iuh': [['codec', 'config'], files(
    'iuh/admission.c', 'iuh/areas.c', 'iuh/bearer.c', 'iuh/broadcast.c', 'iuh/connection.c',
    'iuh/facts.c', 'iuh/hand_in.c', 'iuh/hnb.c', 'iuh/hnbap_input.c', 'iuh/load.c', 'iuh/move.c',
    'iuh/paging.c', 'iuh/prefetch.c', 'iuh/rab.c', 'iuh/ranap_input.c', 'iuh/redirect.c', 'iuh/registration.c',
    'iuh/relay.c', 'iuh/review.c', 'iuh/rua_input.c', 'iuh/rtp_slots.c', 'iuh/shard.c', 'iuh/trace.c', 'iuh/ue.c',
    'iuh/ue_registration.c',
  )],
  'iu': [['codec', 'config'], files(
    'iu/asp.c', 'iu/common.c', 'iu/connectionless.c', 'iu/connections.c', 'iu/directory.c',
    'iu/inbound.c', 'iu/iu.c', 'iu/iurh.c', 'iu/mtp.c', 'iu/node.c', 'iu/paging.c',
    'iu/references.c', 'iu/selection.c', 'iu/subscribers.c', 'iu/trace.c',
  )],
  'broadcast': [['codec', 'config'], files(
    'broadcast/peer.c', 'broadcast/transactions.c',
  )],
  'userplane': [['net'], files(
    'userplane/gtpu.c', 'userplane/gtpu_signalling.c', 'userplane/mux.c', 'userplane/mux_send.c',
    'userplane/relay.c', 'userplane/rtp.c', 'userplane/sort.c', 'userplane/user_plane.c',
  )],
  'runtime': [['iu', 'iuh', 'broadcast', 'userplane', 'sctp', 'threads', 'allocator'], files(
    'runtime/allocator.c', 'runtime/broadcast.c', 'runtime/change.c', 'runtime/channel.c',
    'runtime/core_facing.c', 'runtime/gateway.c', 'runtime/intake.c', 'runtime/lcore.c',
    'runtime/user_plane.c', 'runtime/worker.c',
  )],
  'mgmt': [['runtime', 'jansson', 'microhttpd', 'systemd'], files(
    'mgmt/access.c', 'mgmt/commands.c', 'mgmt/control.c', 'mgmt/facts.c', 'mgmt/health.c',
    'mgmt/http.c', 'mgmt/metrics.c', 'mgmt/monitoring.c', 'mgmt/operate.c', 'mgmt/query.c',
    'mgmt/shard_rows.c', 'mgmt/show.c', 'mgmt/show_bearers.c', 'mgmt/show_detail.c',
    'mgmt/show_hnbs.c', 'mgmt/show_iu.c', 'mgmt/show_queues.c', 'mgmt/show_system.c',
    'mgmt/show_ues.c', 'mgmt/telemetry.c', 'mgmt/trace.c', 'mgmt/trace_file.c',
    'mgmt/trace_frame.c', 'mgmt/watchdog.c',
  )],
  'sim': [['codec', 'net', 'sctp', 'jansson', 'allocator'], files(
    'sim/attempts.c', 'sim/faults.c', 'sim/handover.c', 'sim/hnbs.c', 'sim/media.c',
    'sim/messages.c', 'sim/nodes.c', 'sim/ports.c', 'sim/rabs.c', 'sim/report.c', 'sim/sim.c',
    'sim/stp.c', 'sim/traffic.c', 'sim/warning.c',
  )],
}

foreach name, module : modules
  needs = []
  foreach needed : module[0]
    needs += get_variable(needed)
  endforeach
  set_variable(name, declare_dependency(
    link_with: static_library(name, module[1], include_directories: include, dependencies: needs),
    include_directories: include,
    dependencies: needs))
endforeach
