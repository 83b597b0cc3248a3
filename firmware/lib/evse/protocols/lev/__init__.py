"""The charger's side of IS 17017-31: light electric vehicles, AC and DC, over CAN."""
