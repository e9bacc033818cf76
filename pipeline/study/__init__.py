"""Several earthquakes and options over one inventory, compared."""
