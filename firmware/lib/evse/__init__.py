"""The microevse firmware. Every name in this package is internal: see docs/interface.md."""
