"""An MP4 whose `clap` box tells players to hide its margins."""

import struct


def hide_margins(path, width, height, shift_x=0, shift_y=0):
    """Show only `width` by `height` pixels, shifted from the middle. The file's index must be at its end."""
    data = bytearray(path.read_bytes())
    clap = struct.pack(">I4s8i", 40, b"clap", width, 1, height, 1, shift_x, 1, shift_y, 1)
    start = data.rindex(b"moov")
    for name in (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"avc1"):
        start = data.index(name, start)
        (size,) = struct.unpack_from(">I", data, start - 4)
        struct.pack_into(">I", data, start - 4, size + len(clap))
    data[start - 4 + size : start - 4 + size] = clap
    path.write_bytes(data)
    return path
