"""Readers that turn a file of features into batches of columns and WKB."""
