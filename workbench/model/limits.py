"""The sizes past which input is refused, so that a bad file fails quickly and in little memory."""

FILE_BYTES = 32 * 2**20
YAML_VALUES = 2_000_000
YAML_ALIASED_VALUES = 100_000
NESTING = 100
VARIABLES = 100_000
ARRAY_ENTRIES = 32_000_000
