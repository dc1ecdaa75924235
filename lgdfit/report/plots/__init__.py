"""The report's plots. Each draws a table that the workbook and the JSON also hold."""
