"""A reader for each kind of file: from bytes to cells under a header."""
