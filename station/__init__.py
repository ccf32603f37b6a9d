"""A lab test-station controller and data logger."""

__version__ = "0.1.0"
