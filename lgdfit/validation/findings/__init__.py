"""From the results of a study to findings: a sentence, its evidence, and what to do."""
