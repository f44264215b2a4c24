"""Running many cases on an executor."""
