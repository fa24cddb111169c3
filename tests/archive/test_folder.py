import json

import pytest

from ocrpipe.archive.contents import CONTENTS
from ocrpipe.archive.folder import MARKER, Archive
from ocrpipe.errors import ArchiveError

AT_RISK = [
    "csv/pages.csv",
    "jsonl/pages.jsonl",
    "models/lesson-1.model",
    "tables/box/a.jpg.table1.csv",
    "pdfa/box.pdf",
]


def users_file(folder, name):
    (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
    path.write_text("the user's")
    return path


@pytest.mark.parametrize("name", ["text/notes.txt", "pdf/a.pdf", "catalog.sqlite", "writer.json"])
def test_no_archive_is_made_where_a_name_that_it_needs_is_taken(tmp_path, name):
    users_file(tmp_path, name)
    with pytest.raises(ArchiveError, match=f"called {name.partition('/')[0]} but is not an"):
        Archive.open_or_create(tmp_path)
    assert not (tmp_path / MARKER).exists()


@pytest.mark.parametrize("name", AT_RISK)
def test_a_foreign_file_stops_only_what_would_write_over_it(tmp_path, name):
    file, folder = users_file(tmp_path, name), name.partition("/")[0]
    archive = Archive.open_or_create(tmp_path)
    archive.claim(CONTENTS.keys() - {folder})
    assert not archive.owns(folder)
    with pytest.raises(ArchiveError, match=f"{file}: ocrpipe did not write"):
        archive.claim([folder])
    file.unlink()
    archive.claim([folder])
    users_file(tmp_path, name)  # as ocrpipe now would
    Archive.open(tmp_path).claim([folder])


def test_folders_may_be_shared_with_files_of_other_names(tmp_path):
    for name in ("models/book.model", "csv/census.csv", "tables/prices.csv"):
        users_file(tmp_path, name)
    archive = Archive.open_or_create(tmp_path)
    assert all(map(archive.owns, CONTENTS))


def test_an_archive_of_the_first_release_owns_only_the_folders_that_it_knew(tmp_path):
    (tmp_path / MARKER).write_text(json.dumps({"format_version": 1, "id": "old"}))
    for name in ("csv/pages.csv", "pdfa/converted.pdf"):
        users_file(tmp_path, name)
    (archive := Archive.open(tmp_path)).claim(["csv", "tables"])
    assert archive.owns("tables")
    assert Archive.open(tmp_path).identity == "old"
    with pytest.raises(ArchiveError, match=r"converted\.pdf"):
        archive.claim(["pdfa"])
