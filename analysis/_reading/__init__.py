"""Reading cycler files."""
