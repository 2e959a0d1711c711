include = include_directories('.')

subdir('sctp/adapter')

csv = cc.find_library('csv', has_headers: 'csv.h')
maths = cc.find_library('m')

# Each module becomes a dependency of its own name, and may use only those before it.
modules = {
  'base': ['xxhash'],
  'config': ['base', 'yaml', 'maths'],
  'access': ['config', 'csv'],
  'codec': ['base', 'asn1_types'],
  'net': ['config', 'dpdk', 'dpdk_bonding'],
  'sctp': ['config', 'usrsctp'],
  'iuh': ['codec', 'access'],
  'iu': ['codec', 'config'],
  'broadcast': ['codec', 'config'],
  'userplane': ['net'],
  'runtime': ['iu', 'iuh', 'broadcast', 'userplane', 'sctp', 'threads', 'allocator'],
  'mgmt': ['runtime', 'jansson', 'microhttpd', 'systemd'],
  'sim': ['codec', 'net', 'sctp', 'jansson', 'allocator'],
}

foreach name, uses : modules
  subdir(name)
  needs = []
  foreach used : uses
    needs += get_variable(used)
  endforeach
  set_variable(name, declare_dependency(
    link_with: static_library(name, sources, include_directories: include, dependencies: needs),
    include_directories: include,
    dependencies: needs))
endforeach
