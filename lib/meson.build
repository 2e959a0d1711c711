include = include_directories('.')

subdir('sctp/adapter')

csv = cc.find_library('csv', has_headers: 'csv.h')
maths = cc.find_library('m')

# Each module becomes a dependency of its own name, and may use only those before it.
modules = {
  'base': ['xxhash'],
  'config': ['base', 'yaml', 'maths'],
  'access': ['config', 'csv', 'jansson', 'sqlite'],
  'codec': ['base', 'asn1_types', 'nettle'],
  'messages': ['codec'],
  'state': ['config', 'hiredis', 'threads'],
  'net': ['config', 'dpdk', 'dpdk_bonding'],
  'sctp': ['config', 'usrsctp'],
  'connectionless': ['codec'],
  'directory': ['messages', 'config'],
  'iuh': ['connectionless', 'messages', 'access'],
  'iu': ['connectionless', 'directory'],
  'records': ['state', 'iu', 'iuh'],
  'broadcast': ['messages', 'config'],
  'radius': ['messages', 'access', 'sqlite'],
  'userplane': ['messages', 'net'],
  'runtime': ['records', 'broadcast', 'radius', 'userplane', 'sctp', 'threads', 'allocator'],
  'mgmt': ['runtime', 'jansson', 'microhttpd', 'gnutls', 'systemd'],
  'sim': ['peer_messages', 'runtime', 'net', 'sctp', 'jansson', 'allocator'],
}

foreach name, uses : modules
  subdir(name)
  needs = []
  foreach used : uses
    needs += get_variable(used)
  endforeach
  archive = []
  if sources.length() > 0
    archive = static_library(name, sources, include_directories: include, dependencies: needs)
  endif
  set_variable(name, declare_dependency(
    link_with: archive,
    include_directories: include,
    dependencies: needs))
endforeach
