"""The areas that totals are kept for: polygons from a file, or mesh cells."""
