from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.tasks import Contents, FileTask, PageSummary, ReadSettings
from tests.archives import archive_of


def test_pages_that_are_committed_together_add_one_segment_to_the_search_index(tmp_path):
    archive = archive_of(tmp_path, {"a.png": "the height of the water"})
    page = CorrectedPage.open(archive, "a.png", 1)
    tasks = [FileTask(f"{number}.png", page.about.location) for number in range(5)]
    segments = "SELECT count(DISTINCT segid) FROM page_letters_idx"
    with open_catalog(archive) as catalog:
        [before] = catalog.execute(segments).fetchone()
        for task in tasks:
            catalog.claim(task)
        for task in tasks:
            catalog.note_page(task.name, 1, PageSummary.of(page))
            catalog.note_file(task, ReadSettings.of(page.about), Contents("0", 1))
        catalog.commit()
        assert catalog.execute(segments).fetchone() == (before + 1,)
