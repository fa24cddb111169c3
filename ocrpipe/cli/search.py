"""The `ocrpipe search` command."""

from ocrpipe.cli.options import JsonOption, command
from ocrpipe.cli.output import print_json, show
from ocrpipe.jobs.options import SearchOptions
from ocrpipe.runtime.messages import say


@command()
def search(options: SearchOptions, as_json: JsonOption = False) -> None:
    """Find words in an archive, whatever their case, accents and line breaks.

    \b
    Examples:
      ocrpipe search archive/ ferry 'cross*'
      ocrpipe search archive/ '"height of the water"' --fuzzy
    """
    from ocrpipe.jobs.search import run_search

    result = run_search(options)
    if as_json:
        print_json([hit._asdict() for hit in result.hits])
    else:
        for hit in result.hits:
            show(f"{hit.name}, page {hit.page}, line {hit.line}: {hit.context}")
    if result.has_more:
        say(f"These are the first {options.max} lines. Raise --max for more.")
    elif not result.has_terms:
        say("The query has no letters or digits to look for.")
    elif not result.hits:
        hint = "" if options.fuzzy else " --fuzzy allows for a misread letter."
        say(f"Nothing was found.{hint}")
