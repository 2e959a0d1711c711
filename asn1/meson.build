find_program('asn1c')
generated = custom_target('asn1_types',
  input: 'ies.asn',
  output: ['asn1_types.c', 'asn1_types.h'],
  command: [find_program('../scripts/build-aux/compile-asn1'), '@INPUT@', '@OUTPUT@'])

asn1_types = declare_dependency(
  sources: generated[1],
  link_with: static_library('asn1_types', generated, c_args: '-w', dependencies: asn1c_runtime),
  dependencies: asn1c_runtime)
