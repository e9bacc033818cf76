"""The scenario file: one module a section."""
