"""What only the site's worker runs. It imports nothing from Pyodide, so it can be tested anywhere."""
