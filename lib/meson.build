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
  'base': ['xxhash'],
  'config': ['base', 'yaml', 'maths'],
  'access': ['config', 'csv'],
  'codec': ['base', 'asn1_types'],
  'net': ['config', 'dpdk'],
  'sctp': ['config', 'usrsctp_copies'],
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
