"""Writers of GIS files."""
