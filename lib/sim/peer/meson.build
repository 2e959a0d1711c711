# A library of its own, as the simulation and the fuzzers use it without DPDK.
peer_messages = declare_dependency(
  link_with: static_library('peer_messages',
    'hnbap.c', 'm3ua.c', 'nas.c', 'ranap.c', 'ranap_rab.c', 'sabp.c',
    dependencies: codec),
  dependencies: codec)
