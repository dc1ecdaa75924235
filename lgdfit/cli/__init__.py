"""The command line, which is the only code that prints."""
