project('hnbgw', 'c',
  version: '0.1.0',
  license: 'BSD-3-Clause',
  meson_version: '>= 1.0',
  default_options: ['c_std=gnu11', 'buildtype=debugoptimized', 'warning_level=2', 'b_lundef=false'])

cc = meson.get_compiler('c')
sanitized = get_option('b_sanitize') != 'none'

add_project_arguments(
  '-D_GNU_SOURCE', '-DALLOW_EXPERIMENTAL_API',
  '-DHNBGW_VERSION="@0@"'.format(meson.project_version()),
  cc.get_supported_arguments(
    '-Wshadow', '-Wformat=2', '-Wno-format-nonliteral', '-Wstrict-prototypes', '-Wvla',
    # Callbacks have fixed signatures, tables leave fields out, and log text is cut on purpose.
    '-Wno-unused-parameter', '-Wno-missing-field-initializers', '-Wno-format-truncation',
    # Packet headers are read in place, through their own types.
    '-fno-strict-aliasing',
    # DPDK's flags tune for CPUs that had no AVX2.
    '-mtune=generic',
    # Joining a struct's fields in vectors makes the CPU wait for the stores of those fields.
    '-fno-tree-slp-vectorize',
    # GCC would clear and copy small structs with string instructions, which are slow to start.
    '-mmemset-strategy=vector_loop:256:noalign,libcall:-1:noalign',
    '-mmemcpy-strategy=vector_loop:256:noalign,libcall:-1:noalign'),
  language: 'c')
if get_option('fuzzers')
  add_project_arguments('-fsanitize=fuzzer-no-link', language: 'c')
endif

# lib/net/dpdk_versions.h has what differs between its versions.
dpdk = dependency('libdpdk', version: '>= 22.11', include_type: 'system')
dpdk_bonding = cc.find_library('rte_net_bond')
asn1c_runtime = dependency('libasn1c', include_type: 'system')
gnutls = dependency('gnutls')
hiredis = dependency('hiredis', include_type: 'system')
jansson = dependency('jansson')
microhttpd = dependency('libmicrohttpd', version: '>= 0.9.71')
nettle = dependency('nettle')
sqlite = dependency('sqlite3')
# Its pkg-config file would also link every MIB module of snmpd.
net_snmp = [cc.find_library('netsnmpagent', has_headers: 'net-snmp/version.h'), cc.find_library('netsnmp')]
systemd = dependency('libsystemd')
xxhash = dependency('libxxhash')
yaml = dependency('yaml-0.1')
threads = dependency('threads')

# The sanitizers bring their own malloc().
allocator = []
if not sanitized
  allocator = declare_dependency(dependencies: dependency('jemalloc'), compile_args: '-DHAVE_JEMALLOC')
endif

subdir('asn1')
subdir('lib')

executable('hnbgwd', 'app/hnbgwd/main.c', 'app/hnbgwd/check.c', 'app/hnbgwd/run.c',
  dependencies: mgmt, install: true)
executable('hnbgwctl',
  'app/hnbgwctl/cell.c', 'app/hnbgwctl/client.c', 'app/hnbgwctl/detail.c', 'app/hnbgwctl/main.c',
  'app/hnbgwctl/osmo_read.c', 'app/hnbgwctl/osmo_rules.c', 'app/hnbgwctl/osmo_write.c',
  'app/hnbgwctl/print.c', 'app/hnbgwctl/table.c', 'app/hnbgwctl/top.c', 'app/hnbgwctl/trace.c',
  'app/hnbgwctl/csv.c', 'app/hnbgwctl/screen.c', 'app/hnbgwctl/usage.c', 'app/hnbgwctl/watch.c',
  dependencies: [config, jansson], install: true)
executable('hnbgw-snmp',
  'app/hnbgw-snmp/follow.c', 'app/hnbgw-snmp/main.c', 'app/hnbgw-snmp/mib.c', 'app/hnbgwctl/client.c',
  include_directories: 'app/hnbgwctl', dependencies: [config, jansson, net_snmp], install: true)
executable('hnbgw-sim', 'app/hnbgw-sim/main.c', 'app/hnbgw-sim/options.c',
  dependencies: sim, install: true)

subdir('packaging')
subdir('tests')
