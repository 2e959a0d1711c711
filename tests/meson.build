executable('hnbgw-bench',
  'bench/clock.c', 'bench/echo.c', 'bench/forward.c', 'bench/main.c', 'bench/media.c',
  'bench/rig.c', 'bench/signalling.c', 'bench/stalls.c',
  dependencies: [mgmt, sim, cc.find_library('rte_net_ring')])

cmocka = dependency('cmocka', required: get_option('tests'))
if cmocka.found()
  foreach name : ['base', 'identifiers']
    test(name, executable('test_' + name, 'unit/test_' + name + '.c', dependencies: [iu, iuh, cmocka]))
  endforeach
endif

if get_option('fuzzers')
  foreach name : ['codecs']
    executable('fuzz_' + name, 'fuzz/fuzz_' + name + '.c',
      dependencies: [iu, iuh], link_args: '-fsanitize=fuzzer')
  endforeach
endif
