"""Tables as people keep them: CSV, TSV, XLSX and ODS, read and written."""
