"""What the vehicle says and is told. No I/O and no clock."""
