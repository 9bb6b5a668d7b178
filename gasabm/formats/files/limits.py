"""How much input is read. Each limit is far above real use, and `docs/files.md` states them."""

MEGABYTE = 1_000_000
LARGEST_FILE = 100 * MEGABYTE
LARGEST_UNPACKED = 200 * MEGABYTE
"""Of a workbook, or of a file in an archive."""
DEEPEST_NESTING = 50
MOST_ALIASED_VALUES = 1_000_000
LONGEST_EXTENDS = 50
LONGEST_TEXT = 32_767
"""Of one value or cell. A spreadsheet holds no more."""
MOST_COLUMNS = 16_384
