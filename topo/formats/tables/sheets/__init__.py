"""From the bytes of a text table or a workbook to sheets of cells."""
