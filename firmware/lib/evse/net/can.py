"""CAN frames, and message layouts that are declared once for the firmware and the host tools."""


class Frame:
    """Filled again and again by a driver, so that receiving allocates nothing."""

    def __init__(self) -> None:
        self.can_id = 0
        self.extended = False
        self.length = 0
        self.data = bytearray(8)


class Field:
    """Unsigned, low byte first, within two bytes. `name` is the attribute that holds its value.

    The value is the raw number times `scale`, in `unit`. In a field of whole bytes, all ones mean
    "not known", which is None.
    """

    def __init__(
        self, name: str, byte: int, bit: int = 0, bits: int = 1, scale: int = 1, unit: str = ""
    ) -> None:
        self.name = name
        self.byte = byte
        self.bit = bit
        self.bits = bits
        self.scale = scale
        self.unit = unit
        self._mask = (1 << bits) - 1

    def read(self, data: "bytes | bytearray") -> "int | None":
        if self.bits < 8:
            return data[self.byte] >> self.bit & self._mask
        raw = data[self.byte] | data[self.byte + 1] << 8 if self.bits > 8 else data[self.byte]
        return None if raw == self._mask else raw * self.scale

    def write(self, data: bytearray, value: "int | None") -> None:
        """Into bits that are zero. A number is rounded down, and held within the field."""
        if self.bits < 8:
            data[self.byte] |= ((value or 0) & self._mask) << self.bit
            return
        raw = self._mask
        if value is not None:
            number = value // self.scale
            raw = 0 if number < 0 else number if number < raw else raw - 1
        data[self.byte] = raw & 0xFF
        if self.bits > 8:
            data[self.byte + 1] = raw >> 8


class Message:
    """Eight bytes. One with no fields carries opaque bytes."""

    def __init__(self, can_id: int, name: str, *fields: Field) -> None:
        self.can_id = can_id
        self.name = name
        self.fields = fields

    def unpack(self, data: "bytes | bytearray", values: object) -> None:
        store = setattr  # MicroPython takes long to find a builtin
        for field in self.fields:
            store(values, field.name, field.read(data))

    def pack(self, values: object, data: bytearray) -> None:
        for index in range(8):
            data[index] = 0
        load = getattr
        for field in self.fields:
            field.write(data, load(values, field.name))
