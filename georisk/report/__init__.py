"""The report. Its content is worked out once, and set as HTML, PDF or a workbook."""
