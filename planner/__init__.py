"""The twostage application. Scripts use its command line; its modules are not a public API."""

__version__ = "3.0.0"

__all__ = ["__version__"]
