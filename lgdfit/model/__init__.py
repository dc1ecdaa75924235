"""The factor model, its LGD families, its figures and the IRB formula."""
