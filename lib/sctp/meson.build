sources = files(
  'association.c',
  'endpoint.c',
  'multi_homed.c',
  'packet_check.c',
  'stack.c',
  'token.c',
)
