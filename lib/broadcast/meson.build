sources = files(
  'coverage.c',
  'peer.c',
  'transactions.c',
)
