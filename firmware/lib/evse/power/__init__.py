"""From a demand to a request for power: limits, tests and stops. No I/O and no clock."""
