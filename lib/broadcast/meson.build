sources = files(
  'centres.c',
  'coverage.c',
  'peer.c',
  'service.c',
  'transactions.c',
)
