# From the bottom up: a file calls only those before it.
sources = files(
  'cells.c',
  'subscribers.c',
  'rim.c',
  'iurh.c',
  'claims.c',
  'moves.c',
  'entry.c',
)
