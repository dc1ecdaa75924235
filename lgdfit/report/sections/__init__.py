"""A module for each section of the report: results in, blocks out."""
