"""Users' files. One reader, in table.py, serves designs, factor lists and batch requests."""
