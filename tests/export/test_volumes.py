from hypothesis import given
from hypothesis import strategies as st

from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.tasks import FileTask, PageSummary
from ocrpipe.export.volumes import stored_parts, volumes_of, volumes_with
from ocrpipe.sources.location import Location

FILES = st.tuples(
    st.sampled_from(["", "box/", "box/inner/", "case/"]),
    st.sampled_from(["1.png", "2.png", "book.pdf"]),
    st.sampled_from(["", "/a/box", "/b/box", "/a/case", "/a/book.pdf"]),
)


@given(st.lists(FILES, min_size=1, max_size=8, unique_by=lambda file: file[:2]))
def test_a_volume_found_alone_is_the_one_found_among_all(tmp_path_factory, files):
    archive = Archive.open_or_create(tmp_path_factory.mktemp("archive"))
    with open_catalog(archive) as catalog:
        for folder, name, volume in files:
            catalog.claim(FileTask(folder + name, Location(f"{volume}/{name}"), volume=volume))
            catalog.note_page(folder + name, 1, PageSummary("done", 1, 1, 1, 1, False, "", "", []))
        for name, parts in volumes_of(stored_parts(catalog)).items():
            for wanted in (name, parts[-1].name):
                assert volumes_with(catalog, [wanted])[name] == parts
        assert not volumes_with(catalog, ["elsewhere"])
