"""Remember which bad ZIP files and manifests have been reported, so that each is reported once."""

from collections.abc import Mapping

from ocrpipe.archive.catalog import Catalog
from ocrpipe.runtime.messages import printable


def already_reported(catalog: Catalog, states: Mapping[str, str]) -> set[str]:
    """Return the names in `states` that were reported in the state that they are in now."""
    if not states or not _has_table(catalog):
        return set()
    stored = dict(catalog.execute("SELECT name, state FROM reported"))
    return {name for name, state in states.items() if stored.get(printable(name)) == state}


def note_reported(catalog: Catalog, states: Mapping[str, str]) -> None:
    """Store the state of each problem of this run, and forget those that no longer fail."""
    if states:
        catalog.execute("CREATE TABLE IF NOT EXISTS reported (name TEXT PRIMARY KEY, state TEXT)")
    if _has_table(catalog):
        catalog.execute("DELETE FROM reported WHERE name NOT IN (SELECT name FROM failures)")
        rows = [(printable(name), state) for name, state in states.items()]
        catalog.executemany("REPLACE INTO reported VALUES (?, ?)", rows)


def _has_table(catalog: Catalog) -> bool:
    """The table is made when it is first needed, so that catalogs keep their format."""
    return bool(catalog.execute("SELECT 1 FROM sqlite_master WHERE name = 'reported'").fetchone())
