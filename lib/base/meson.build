sources = files(
  'address.c',
  'counters.c',
  'fifo.c',
  'hash.c',
  'identity.c',
  'log.c',
  'parse.c',
  'pool.c',
  'tcp.c',
  'timer.c',
  'trace.c',
  'util.c',
)
