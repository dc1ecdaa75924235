"""From a History to a Plan: settings, reduced data, the integral and its maximum."""
