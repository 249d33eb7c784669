"""The sizes past which a formula is refused, so that a bad one fails quickly and in little memory."""

CHARACTERS = 2_000_000
OPERATIONS = 3_000_000
LINEAR_ENTRIES = 1_000_000
RANGE_LENGTH = 200_000
EXPONENT = 1000
