"""The sizes past which a file is refused before it is read."""

MOST_COLUMNS = 20_000
MOST_CELLS = 50_000_000
MOST_UNPACKED_BYTES = 1_000_000_000
