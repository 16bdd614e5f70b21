import io

from PIL import Image
from pypdf import PdfReader

from qualify.plots import style
from qualify.report.as_pdf import as_pdf
from qualify.report.blocks import Picture, Report


def test_another_library_reads_back_every_pixel():
    one, other = (
        Picture.of(style.drawn(lambda ax, own=own: ax.plot(own), 3, 1.5), "")
        for own in ([1, 3], [2, 0])
    )
    [page] = PdfReader(io.BytesIO(as_pdf(Report("T", "", [one, other, one])))).pages
    assert page.get_contents().get_data().count(b" Do") == 3 + 1  # And the number of pages.
    assert {each.image.tobytes() for each in page.images} == {
        Image.open(io.BytesIO(each.png)).tobytes() for each in (one, other)
    }
