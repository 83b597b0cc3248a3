"""The guard, the watchdog and the fault list."""
