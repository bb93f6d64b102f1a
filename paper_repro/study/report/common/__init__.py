"""What every notebook uses: its ``experiment``, and one form for results, tables and figures."""
