from dataclasses import replace

from PIL import Image

from ocrpipe.archive.corrections import Corrections
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.layout_edits import LayoutEdit
from ocrpipe.archive.record import Record, write_record
from tests.archives import ingest


def test_a_corrected_page_of_a_pdf_is_read_again_in_the_pixels_that_it_had(tmp_path, scheduler):
    blank = Image.new("L", (200, 100), 255)
    blank.save(book := tmp_path / "a.pdf", save_all=True, append_images=[blank])
    ingest(out := tmp_path / "out", scheduler, book)
    archive = Archive.open(out)
    paths = [archive.record_path("a.pdf", number) for number in (1, 2)]
    for path in paths:  # as if another release had rendered them smaller
        record = Record(path)
        smaller = replace(record.page(), width=100, height=50)
        write_record(path, smaller, [], record.features(), record.provenance)
    undone = LayoutEdit(record.provenance.created, record.provenance.source_sha256, None)
    Corrections(layouts=[undone]).write(archive, "a.pdf", 1)

    assert ingest(out, scheduler, book, layout="line").pages_read == 2
    assert [Record(path).page().width for path in paths] == [100, 200]
