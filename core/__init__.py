"""The science: arrays in, arrays out. No files, no CRS, no printing."""
