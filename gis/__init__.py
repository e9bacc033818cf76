"""Files and geometry: readers, CRS, fault distance, site sampling, writers and the web map."""
