sources = files(
  'association.c',
  'endpoint.c',
  'multi_homed.c',
  'packet_check.c',
  'resumed.c',
  'resumed_input.c',
  'stack.c',
  'token.c',
)
