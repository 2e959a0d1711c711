# What `meson install` adds to the programs. No configuration is put in place, so none is overwritten.
prefix = get_option('prefix')
documents = get_option('datadir') / 'doc' / 'hnbgw'

configure_file(input: 'hnbgw.service.in', output: 'hnbgw.service',
  configuration: {
    'bindir': prefix / get_option('bindir'),
    'sysconfdir': prefix / get_option('sysconfdir'),
  },
  install_dir: get_option('systemd_unit_dir'))
configure_file(input: 'hnbgw-snmp.service.in', output: 'hnbgw-snmp.service',
  configuration: {'bindir': prefix / get_option('bindir')},
  install_dir: get_option('systemd_unit_dir'))
install_data('../config/HNBGW-MIB.txt', install_dir: get_option('datadir') / 'snmp' / 'mibs')
install_data('hnbgw-demo', install_dir: get_option('bindir'), install_mode: 'rwxr-xr-x')
install_data('../config/laptop.yaml', install_dir: get_option('datadir') / 'hnbgw')
install_data('dpdk-after-udev.conf', rename: 'hnbgw.conf',
  install_dir: get_option('systemd_unit_dir') / 'dpdk.service.d')
install_data('hnbgw.sysusers', rename: 'hnbgw.conf', install_dir: 'lib/sysusers.d')
install_data('hnbgwctl.bash', rename: 'hnbgwctl',
  install_dir: get_option('datadir') / 'bash-completion' / 'completions')
install_data('keepalived-hook', install_dir: get_option('libexecdir') / 'hnbgw', install_mode: 'rwxr-xr-x')
install_emptydir(get_option('sysconfdir') / 'hnbgw')
install_man('../man/hnbgwd.8', '../man/hnbgwctl.1', '../man/hnbgw-sim.1',
  '../man/hnbgw-snmp.8', '../man/hnbgw-demo.1')
install_subdir('../config', install_dir: documents / 'examples', strip_directory: true)

# The README and the manual link to each other, and to these, by their paths in the source tree.
install_data('../README.md', '../CONTRIBUTING.md', '../LICENSE', install_dir: documents)
install_subdir('../tests/interop/guest/root/etc/osmocom',
  install_dir: documents / 'tests/interop/guest/root/etc')
install_symlink('docs', pointing_to: 'manual', install_dir: documents)
install_symlink('config', pointing_to: 'examples', install_dir: documents)
install_subdir('../docs', install_dir: documents / 'manual', strip_directory: true)
