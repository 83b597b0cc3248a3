"""What runs beside the firmware, on its runtime: stand-ins for the board's built-in modules.

These files are written for MicroPython and import each other as top-level modules. They hold no
models, only calls to the bench through `link`, and allocate nothing where the real ones do not.
MicroPython puts a frame of more than 11 words on the heap, so functions in steady use are small.
"""
