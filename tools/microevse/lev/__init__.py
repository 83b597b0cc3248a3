"""IS 17017-31 from the host: a scooter, CAN adapters, rehearsals of annex DD, and the DBC file."""
