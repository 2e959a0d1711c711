sources = files(
  'peer.c',
  'transactions.c',
)
