"""The project file: one place for the files and choices of a calibration."""
