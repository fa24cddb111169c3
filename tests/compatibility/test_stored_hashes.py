"""Hashes that archives store are the same as those that the first release computed."""

import pytest

from ocrpipe.archive.folder import Archive
from ocrpipe.archive.plan import Plan, _possible_names
from ocrpipe.archive.tasks import FileTask, ReadSettings
from ocrpipe.io.limits import InputSettings, Limits
from ocrpipe.sources.location import Location
from ocrpipe.sources.source import Source

LOCATION = Location("/a/b.zip", "c.png")


@pytest.mark.parametrize(
    ("settings", "released"),
    [
        (InputSettings(), "d5f3ccbee886"),
        (InputSettings(Limits.parse(["pages=5"]), "secret", "cp1252"), "2e976e7e8018"),
    ],
)
def test_a_failed_file_is_not_tried_again_after_an_upgrade(tmp_path, settings, released):
    plan = Plan(Archive.open_or_create(tmp_path), ReadSettings("abc", "page"), settings)
    assert plan.circumstances(FileTask("a", LOCATION, "1:2")) == released


def test_a_name_that_was_told_apart_by_its_location_stays_the_same():
    *_, last = _possible_names(Source(location=LOCATION, name="c.png", root="/a", volume=""))
    assert last == "a-ed50742d5fd4/c.png"
