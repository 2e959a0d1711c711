# usrsctp from its source, with the adapter. docs/architecture.md says how the two fit together.
usrsctp_folder = meson.current_build_dir() / 'usrsctp'
unpacked = run_command(find_program('../../../scripts/build-aux/unpack-usrsctp'),
  usrsctp_folder, get_option('usrsctp_source'), check: false)
if unpacked.returncode() != 0
  error(unpacked.stderr())
endif

usrsctp_headers = ['-isystem', usrsctp_folder / 'usrsctplib']
# The two are joined by `ld -r`, which needs machine code.
usrsctp_library = static_library('usrsctp', 'library.c',
  c_args: [usrsctp_headers, '-fno-lto', '-w'],
  include_directories: include,
  gnu_symbol_visibility: 'hidden')
usrsctp_adapter = static_library('sctp_adapter',
  'addresses.c', 'carry.c', 'instance.c', 'peers.c', 'platform.c', 'prefetch.c', 'receive.c',
  'repairs.c', 'send.c',
  c_args: [usrsctp_headers, '-fno-lto'],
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
