"""The plain-text layouts in which benchmark instances are published. docs/files.md shows each one."""
