# usrsctp from its source, with the adapter. docs/architecture.md says how the two fit together.
usrsctp_folder = meson.current_build_dir() / 'usrsctp'
unpacked = run_command(find_program('../../../scripts/build-aux/unpack-usrsctp'),
  usrsctp_folder, get_option('usrsctp_source'), check: false)
if unpacked.returncode() != 0
  error(unpacked.stderr())
endif

# The adapter stands in for the files that are missing here: timers, checksums, threads and IPv6.
usrsctp_sources = []
foreach name : [
  'user_environment', 'user_mbuf', 'user_socket',
  'netinet/sctp_asconf', 'netinet/sctp_auth', 'netinet/sctp_bsd_addr', 'netinet/sctp_cc_functions',
  'netinet/sctp_indata', 'netinet/sctp_input', 'netinet/sctp_output', 'netinet/sctp_pcb',
  'netinet/sctp_peeloff', 'netinet/sctp_sha1', 'netinet/sctp_ss_functions', 'netinet/sctp_sysctl',
  'netinet/sctp_timer', 'netinet/sctp_usrreq', 'netinet/sctputil',
]
  usrsctp_sources += usrsctp_folder / 'usrsctplib' / name + '.c'
endforeach

usrsctp_headers = ['-isystem', usrsctp_folder / 'usrsctplib']
usrsctp_library = static_library('usrsctp', usrsctp_sources,
  c_args: [usrsctp_headers, '-w', '-include', meson.current_source_dir() / 'settings.h'],
  include_directories: include,
  gnu_symbol_visibility: 'hidden')
usrsctp_adapter = static_library('sctp_adapter',
  'addresses.c', 'instance.c', 'platform.c', 'repairs.c',
  c_args: usrsctp_headers,
  include_directories: include,
  gnu_symbol_visibility: 'hidden')

usrsctp = declare_dependency(
  compile_args: usrsctp_headers,
  link_with: static_library('adapted_usrsctp', custom_target('adapted_usrsctp',
    input: [usrsctp_adapter, usrsctp_library],
    output: 'adapted_usrsctp.o',
    command: [find_program('../../../scripts/build-aux/link-usrsctp'), '@OUTPUT@', '@INPUT@'])))

install_data(usrsctp_folder / 'LICENSE.md', rename: 'copyright.usrsctp',
  install_dir: get_option('datadir') / 'doc' / 'hnbgw')
