"""The `ocrpipe verify` command."""

from typing import Annotated

import typer

from ocrpipe.cli.options import (
    JsonOption,
    command,
)
from ocrpipe.cli.output import print_json, show
from ocrpipe.jobs.option_fields import Option
from ocrpipe.jobs.options import (
    ArchiveArgument,
)


@command()
def verify(
    archive: ArchiveArgument,
    repair: Annotated[
        bool,
        Option("Rebuild what can be, and mark lost pages to be read again."),
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Check every record by its checksum, and the text and the catalog against the records.

    \b
    Example:
      ocrpipe verify archive/ --repair
    """
    from ocrpipe.archive.folder import Archive
    from ocrpipe.archive.verify import repair_archive, verify_archive

    verification = (repair_archive if repair else verify_archive)(Archive.open(archive))
    faults = verification.faults
    is_mended = repair and all(fault.kind != "corrections" for fault in faults)
    if as_json:
        listed = [fault._asdict() for fault in faults]
        print_json({"sound_pages": verification.pages, "faults": listed, "repaired": is_mended})
    else:
        for fault in faults:
            show(fault.message)
        advice = " Mend them with --repair." if faults and not repair else ""
        if is_mended and faults:
            lost = sum(fault.kind == "record" for fault in faults)
            advice = " Repaired." + f" The next ingest reads {lost} pages again." * bool(lost)
        show(f"Sound pages: {verification.pages}. Faults: {len(faults)}.{advice}")
    if faults and not is_mended:
        raise typer.Exit(1)
