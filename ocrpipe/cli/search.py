"""`ocrpipe search`."""

from itertools import islice
from typing import Annotated

import typer

from ocrpipe.cli.options import ArchiveArgument, JsonOption
from ocrpipe.cli.output import print_json, show
from ocrpipe.runtime.messages import say


def search(
    archive: ArchiveArgument,
    query: Annotated[
        list[str],
        typer.Argument(
            metavar="QUERY...", help='Words that a page must all have, "a phrase", or a prefix*.'
        ),
    ],
    fuzzy: Annotated[
        bool, typer.Option("--fuzzy", help="Allow one misread letter in each word or phrase.")
    ] = False,
    most: Annotated[
        int, typer.Option("--max", min=1, max=10**9, metavar="N", help="The most lines to show.")
    ] = 1000,
    as_json: JsonOption = False,
) -> None:
    """Find words in an archive, whatever their case, accents and line breaks.

    \b
    Examples:
      ocrpipe search archive/ ferry 'cross*'
      ocrpipe search archive/ '"height of the water"' --fuzzy
    """
    from ocrpipe.archive.catalog_file import open_catalog
    from ocrpipe.archive.folder import Archive
    from ocrpipe.archive.query import parse_query
    from ocrpipe.archive.search import search as find

    terms = parse_query(" ".join(query), fuzzy)
    with open_catalog(Archive.open(archive)) as catalog:
        hits = list(islice(find(catalog, terms), most + 1))
    if as_json:
        print_json([hit._asdict() for hit in hits[:most]])
    else:
        for hit in hits[:most]:
            show(f"{hit.name}, page {hit.page}, line {hit.line}: {hit.context}")
    if len(hits) > most:
        say(f"These are the first {most} lines. Raise --max for more.")
    elif not terms:
        say("The query has no letters or digits to look for.")
    elif not hits:
        say("Nothing was found." + ("" if fuzzy else " --fuzzy allows for a misread letter."))
