"""The version of what streetturn stores."""

# Stamped on every result and scenario that streetturn writes.
FORMAT_VERSION = 1
