"""Optional tasks beside the loop. They read a snapshot and post settings or commands."""
