bench_needs = [mgmt, sim, cc.find_library('rte_net_ring')]
bench = executable('hnbgw-bench',
  'bench/abuse.c', 'bench/parallel.c',
  'bench/clock.c', 'bench/counted.c', 'bench/forward.c', 'bench/main.c', 'bench/media.c',
  'bench/records.c', 'bench/rig.c', 'bench/signalling.c', 'bench/stalls.c', 'bench/tunnels.c',
  'bench/turns.c', 'bench/yardstick.c',
  build_by_default: not sanitized,
  link_args: '-Wl,--wrap=eal_microseconds',
  dependencies: bench_needs)

executable('hnbgw-bench-without-avx', 'bench/without_avx.c',
  objects: bench.extract_all_objects(recursive: false),
  build_by_default: not sanitized,
  link_args: ['-Wl,--wrap=eal_microseconds', '-Wl,--wrap=__cpu_indicator_init'],
  dependencies: bench_needs)

# For scripts/bench --osmo-hnbgw.
shared_module('unix_sctp', 'bench/unix_sctp.c', name_prefix: '', build_by_default: false)

# The scenario tests preload it into hnbgwd, which has the sanitizers' runtime to itself.
shared_module('mock_nic', 'mock_nic/device.c', 'mock_nic/models.c', 'mock_nic/queues.c',
  name_prefix: '', c_args: '-fno-sanitize=all', link_args: '-fno-sanitize=all',
  override_options: 'b_sanitize=none', dependencies: dpdk)

cmocka = dependency('cmocka', required: get_option('tests'))
if cmocka.found()
  foreach name : ['address', 'base', 'identifiers', 'messages', 'user_plane']
    test(name, executable('test_' + name, 'unit/test_' + name + '.c', dependencies: [iu, iuh, dpdk, cmocka]))
  endforeach

  test('broadcast', executable('test_broadcast', 'unit/test_broadcast.c',
    dependencies: [broadcast, cmocka]))

  foreach name : ['crc32c', 'eal_arguments']
    test(name, executable('test_' + name, 'unit/test_' + name + '.c', dependencies: [net, cmocka]))
  endforeach

  # It compiles its own few sources under ThreadSanitizer, unless the build has another sanitizer.
  # That understands DPDK's rings only in their C11 form.
  thread_sanitizer = sanitized ? [] : ['-fsanitize=thread']
  test('threads', executable('test_threads', 'unit/test_threads.c',
    '../lib/base/counters.c', '../lib/base/fifo.c', '../lib/base/log.c', '../lib/base/trace.c',
    '../lib/base/util.c',
    '../lib/access/table.c', '../lib/runtime/allocator.c', '../lib/runtime/lcore.c',
    '../lib/runtime/channel.c', '../lib/runtime/replaced_rules.c',
    c_args: [thread_sanitizer, '-DRTE_USE_C11_MEM_MODEL', cc.get_supported_arguments('-Wno-tsan')],
    link_args: thread_sanitizer,
    include_directories: include,
    dependencies: [cmocka, dpdk, threads, xxhash]))
endif

simulation = declare_dependency(
  link_with: static_library('simulation',
    'simulation/checks.c', 'simulation/choices.c', 'simulation/core_actions.c',
    'simulation/core_input.c', 'simulation/hnbap_messages.c', 'simulation/lcores.c',
    'simulation/ranap_messages.c', 'simulation/records.c', 'simulation/restarts.c',
    'simulation/settings.c', 'simulation/simulation.c',
    'simulation/station_calls.c', 'simulation/station_input.c', 'simulation/station_moves.c',
    'simulation/station_output.c', 'simulation/station_registration.c', 'simulation/wire.c',
    dependencies: [records, peer_messages]),
  link_args: '-Wl,--wrap=random_seed',
  dependencies: [records, peer_messages])
executable('simulate', 'simulation/main.c', dependencies: simulation)

if get_option('fuzzers')
  rig = declare_dependency(
    sources: 'fuzz/rig.c', dependencies: [runtime, cc.find_library('rte_net_ring')])
  at_rest = declare_dependency(
    sources: 'fuzz/at_rest.c', link_args: '-Wl,--wrap=lcore_call,--wrap=inspect_is_alive')
  fuzzers = {
    'codecs': [simulation],
    'states': [simulation],
    'records': [simulation],
    'files': [access],
    'packets': [rig],
    'radius': [radius],
    'sctp': [sctp],
    'control': [rig, mgmt, peer_messages, at_rest],
    'api': [rig, mgmt, at_rest],
  }
  foreach name, needs : fuzzers
    executable('fuzz_' + name, 'fuzz/fuzz_' + name + '.c', 'fuzz/fuzz.c',
      dependencies: needs, link_args: '-fsanitize=fuzzer')
  endforeach
endif
