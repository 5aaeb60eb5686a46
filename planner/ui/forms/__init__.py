"""Forms that are built from a table of controls. Only `form.py` uses Qt."""
