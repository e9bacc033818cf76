"""JavaScript and CSS that the web map inlines."""
