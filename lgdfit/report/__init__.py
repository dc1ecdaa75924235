"""The validation report: its sections and plots, as HTML, a workbook and JSON."""
