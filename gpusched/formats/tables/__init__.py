"""People's spreadsheets, as CSV, a workbook or a data frame."""
