"""The one-file offline web map."""
