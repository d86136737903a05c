"""A filing as one file: a zip, or a workbook."""
