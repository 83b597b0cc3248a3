"""The calls from the guest to the bench, and the messages on the pipe between the two."""

# Up to three ints in, one out.
PLAIN_CALLS = (
    "is_esp32",
    "ticks_us",
    "ticks_ms",
    "sleep_us",
    "await_ms",
    "collect_garbage",
    "mask_interrupts",
    "schedule",
    "timer_start",
    "timer_stop",
    "watchdog_start",
    "watchdog_feed",
    "reset",
    "pin_exists",
    "pin_mode",
    "pin_write",
    "pin_read",
    "pin_irq",
    "pwm_set",
    "adc_read_u16",
    "adc_read_uv",
    "i2c_open",
    "spi_open",
    "uart_open",
    "uart_any",
    "file_remove",
    "serial_interrupt_char",
    "serial_any",
    "serial_read",
)
# A buffer comes first. The bench fills it in these:
FILLING_CALLS = ("i2c_read", "spi_answer", "uart_read", "file_read")
BUFFER_CALLS = FILLING_CALLS + (
    "i2c_write",
    "spi_write",
    "uart_write",
    "file_select",
    "file_commit",
    "file_rename",
    "serial_write",
    "report_state",
    "report_fault",
    "report_crash",
)

# A handler's number: a timer's, this plus a pin's, or the one for `micropython.schedule`.
PIN_HANDLERS = 10_000
SCHEDULED_HANDLER = 20_000

# A request is six int32: the call's index, how many ints it has, three ints, and the length of
# the buffer that follows. In place of an index, DONE ends a handler or answers a question.
DONE = -1

# A reply is two int32: one of these, and a value. After the last four the call still waits.
RESULT, OS_ERROR, KEYBOARD_INTERRUPT, SOFT_HANDLER, HARD_HANDLER, HEAP_LIVE, HEAP_TOTAL = range(7)
