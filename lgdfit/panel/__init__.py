"""A loan book or its snapshots, to the tables of defaults, cohorts and cash flows."""
