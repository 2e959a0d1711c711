sources = files(
  'files.c',
  'sheet.c',
  'table.c',
)
