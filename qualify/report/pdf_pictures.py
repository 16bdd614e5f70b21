"""Puts a PNG into a PDF as it is. ReportLab would unpack it, and pack it again less well."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from hashlib import sha256

from reportlab import platypus
from reportlab.pdfbase.pdfdoc import PDFDictionary, PDFName, PDFStream


class PngImage(platypus.Flowable):  # type: ignore[misc]
    """For the PNGs of `qualify.plots.style`, which are RGB with 8 bits and no interlacing."""

    def __init__(self, png: bytes, width: float, height: float) -> None:
        super().__init__()
        self.png, self.width, self.height, self.hAlign = png, width, height, "CENTER"

    def draw(self) -> None:
        name = sha256(self.png).hexdigest()[:32]
        if not self.canv.hasForm(name):
            self.canv._doc.addForm(name, _image(self.png))
        self.canv.scale(self.width, self.height)
        self.canv.doForm(name)


def _image(png: bytes) -> PDFStream:
    width, height = struct.unpack_from(">II", png, 16)
    names = {"Type": "XObject", "Subtype": "Image", "ColorSpace": "DeviceRGB"}
    keys = {key: PDFName(name) for key, name in (names | {"Filter": "FlateDecode"}).items()}
    rows = PDFDictionary({"Predictor": 15, "Colors": 3, "Columns": width})  # Filtered as in a PNG.
    keys |= {"Width": width, "Height": height, "BitsPerComponent": 8, "DecodeParms": rows}
    return PDFStream(PDFDictionary(keys), b"".join(_packed_pixels(png)))


def _packed_pixels(png: bytes) -> Iterator[bytes]:
    start = 8  # After the signature come chunks: a length, a kind, the data and a checksum.
    while start < len(png):
        length, kind = struct.unpack_from(">I4s", png, start)
        if kind == b"IDAT":
            yield png[start + 8 : start + 8 + length]
        start += 12 + length
