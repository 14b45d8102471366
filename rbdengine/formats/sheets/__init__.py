"""The cells of xlsx, xls and ods workbooks with their looks, read in a process of their own."""
