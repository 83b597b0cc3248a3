"""One part a file. Drivers are polled and never sleep."""
