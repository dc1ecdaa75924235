"""Estimates against what was realised: the bank's own, the calibration's and last year's."""
