sources = files(
  'gtpu.c',
  'gtpu_signalling.c',
  'mux.c',
  'mux_send.c',
  'relay.c',
  'rtp.c',
  'sort.c',
  'sources.c',
  'user_plane.c',
)
