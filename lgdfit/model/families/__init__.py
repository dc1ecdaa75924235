"""The LGD families: the distribution F of a loan's LGD over all states of the economy."""
