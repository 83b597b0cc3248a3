"""Outlets, sessions, settings and the event log."""
