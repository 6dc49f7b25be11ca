"""What runs can be made for. `table.py` lists the criteria."""
