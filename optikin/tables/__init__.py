"""Tables from CSV and xlsx files."""
