sources = files(
  'cells.c',
  'changes_file.c',
  'date.c',
  'list_file.c',
  'load.c',
  'rule.c',
  'sheet.c',
  'sheet_heading.c',
  'sheet_notes.c',
  'table.c',
  'warnings.c',
)
