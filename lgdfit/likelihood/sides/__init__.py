"""The two sides of the likelihood: what each kind of data says about a period's factor."""
