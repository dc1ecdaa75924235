"""A file per format: each turns a Document into bytes."""
