"""Each setting of a design, declared once in `table`. Importing it loads no heavy library."""
