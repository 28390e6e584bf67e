"""Small files of each type, built from their specifications."""

import io
import struct
import wave
import zipfile
import zlib


def jpeg(width, height, profile=0, size=2000, seed=b""):
    """`profile` is the number of 64 kB segments before the frame header."""
    frame = b"\xff\xc0" + struct.pack(">HBHHB", 11, 8, height, width, 1) + b"\x01\x11\x00"
    segments = (b"\xff\xe2\xff\xff" + bytes(65533)) * profile
    start = b"\xff\xd8\xff\xe0\x00\x10JFIF\0\1\1\0\0\1\0\1\0\0" + segments + frame + b"\xff\xda"
    return (start + seed).ljust(size, b"\1") + b"\xff\xd9"


def png(width, height):
    header = b"IHDR" + struct.pack(">LLBBBBB", width, height, 8, 0, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n\0\0\0\x0d" + header + struct.pack(">L", zlib.crc32(header))


def tiff(width, height, gap):
    """Its directory comes after `gap` bytes of picture."""
    tags = struct.pack("<HHLLHHLL", 256, 4, 1, width, 257, 4, 1, height)
    return b"II*\0" + struct.pack("<L", 8 + gap) + bytes(gap) + b"\2\0" + tags + bytes(4)


def bigtiff(width, height, order):
    """`order` is "<" or ">". The width is a SHORT, and the height a LONG8."""
    start = {"<": b"II", ">": b"MM"}[order] + struct.pack(f"{order}HHHQ", 43, 8, 0, 40_016)
    tags = struct.pack(f"{order}QHHQH6xHHQQ", 2, 256, 3, 1, width, 257, 16, 1, height)
    return start + bytes(40_000) + tags + bytes(8)


def codestream(width, height):
    return b"\xff\x4f\xff\x51\0\x29\0\0" + struct.pack(">4L", width, height, 0, 0) + bytes(30)


def pdf(size=500, trailer=b"", start=b""):
    body = (b"%PDF-1.4\n" + start).ljust(size, b"x")
    return body + b"\ntrailer<<" + trailer + b">>\nstartxref\n9\n%%EOF\n"


def wav():
    file = io.BytesIO()
    with wave.open(file, "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(16_000))
    return file.getvalue()


def _box(name, *parts):
    content = b"".join(parts)
    return struct.pack(">L", 8 + len(content)) + name + content


def mp4(width=0, height=0, gap=100):
    """A film, or without a size a sound. Its index comes after `gap` bytes of data."""
    if height:
        picture = struct.pack(">HHLLLH", width, height, 72 << 16, 72 << 16, 0, 1)
        entry = _box(b"mp4v", bytes(7), b"\1", bytes(16), picture, bytes(32), b"\0\x18\xff\xff")
        kind, header = b"vide", _box(b"vmhd", bytes(12))
    else:
        sound = struct.pack(">HHLL", 2, 16, 0, 44100 << 16)
        entry = _box(b"mp4a", bytes(7), b"\1", bytes(8), sound)
        kind, header = b"soun", _box(b"smhd", bytes(8))
    times = bytes(12) + struct.pack(">LL", 1000, 1000)
    table = _box(b"stbl", _box(b"stsd", bytes(7), b"\1", entry))
    media = _box(
        b"mdia",
        _box(b"mdhd", times, bytes(4)),
        _box(b"hdlr", bytes(8), kind, bytes(13)),
        _box(b"minf", header, table),
    )
    size = struct.pack(">LL", width << 16, height << 16)
    track = _box(b"trak", _box(b"tkhd", b"\0\0\0\3", bytes(11), b"\1", bytes(60), size), media)
    index = _box(b"moov", _box(b"mvhd", times, bytes(80)), track)
    return _box(b"ftyp", b"mp42", bytes(4), b"mp42isom") + _box(b"mdat", bytes(gap)) + index


def zipped(name, content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(name, content)
    return file.getvalue()


def page(head="", body="<p>Os Maias</p>", **declared):
    """A web page. `og_image="a.jpg"` declares a file."""
    metas = "".join(
        f'<meta name="{name.replace("og_", "og:")}" content="{link}">'
        for name, link in declared.items()
    )
    return f"<!DOCTYPE html><html><head>{metas}{head}</head><body>{body}</body></html>".encode()
