"""What is wired to the MCU. Each model follows its circuit or data sheet, not the driver."""
