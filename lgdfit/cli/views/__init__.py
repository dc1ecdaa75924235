"""The tables and the JSON that the commands print."""
