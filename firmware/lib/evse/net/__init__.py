"""Codecs and transports. No I/O and no clock."""
