sources = files(
  'cells.c',
  'claims.c',
  'directory.c',
  'iurh.c',
  'moves.c',
  'rim.c',
  'subscribers.c',
)
