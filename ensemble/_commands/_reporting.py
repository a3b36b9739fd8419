"""The commands that read a finished run."""

from typing import Annotated

import typer

from ensemble._commands import _terminal as terminal
from ensemble._commands._options import StorageOptions, Url, output_at
from ensemble._errors import InputError
from ensemble._secrets import redact


def report(
    url: Url,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE", help="The page. [default: URL/report.html]"),
    ] = None,
    figures: Annotated[
        str | None,
        typer.Option(metavar="DIR", help="Write each figure to this folder, instead of the page."),
    ] = None,
    format: Annotated[
        str | None, typer.Option(metavar="svg|png|pdf", help="Of the figures. [default: svg]")
    ] = None,
    select: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=LABEL", help="What the figures show: ssp=ssp370. Repeatable."),
    ] = None,
    allow_unfinished: Annotated[
        bool, typer.Option("--allow-unfinished", help="Report the progress of an unfinished run.")
    ] = False,
    storage_options: StorageOptions = None,
) -> None:
    """Rebuild report.html, or write its figures as files."""
    from ensemble.engine._results import open_results
    from ensemble.report import write_figures, write_report

    if figures is None and (format or select):
        raise InputError("--format and --select apply to figures. Add --figures DIR.")
    options = output_at(url, storage_options).storage_options
    if figures is None or output is not None:
        page = write_report(url, output, storage_options=options, allow_unfinished=allow_unfinished)
        terminal.say(f"Report: {page}")
    if figures is not None:
        results = open_results(url, storage_options=options)
        files = write_figures(results, figures, format or "svg", **_selection(select or []))
        terminal.say("\n".join(files) or "This study has no figures.")


def export(
    url: Url,
    output: Annotated[str, typer.Option("--output", "-o", metavar="PATH", help="The file.")],
    format: Annotated[
        str | None,
        typer.Option(
            metavar="csv|netcdf|iamc",
            help="The layout of the file. [default: netcdf for a .nc file, else csv]",
        ),
    ] = None,
    variables: Annotated[
        list[str] | None,
        typer.Option(
            "--variable",
            metavar="NAME",
            help="Such as net_change, 'corridor_*' or members/net_change. Repeatable. "
            "[default: the summary]",
        ),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the file if it exists.")
    ] = False,
    storage_options: StorageOptions = None,
) -> None:
    """Write a run's results as tidy CSV, NetCDF or an IAMC table."""
    import ensemble.report
    from ensemble.engine._results import open_results
    from ensemble.report._export import checked_format
    from ensemble.report._words import caveat

    format = checked_format(output, format, overwrite)
    results = open_results(url, storage_options=output_at(url, storage_options).storage_options)
    written = ensemble.report.export(
        results, output, format, variables=variables, overwrite=overwrite
    )
    terminal.say(f"Wrote {len(written)} variable{'s' * (len(written) != 1)} to {redact(output)}")
    others = sorted({str(name) for name in results["summary"].data_vars} - set(written))
    if others and not variables:
        terminal.say(f"Left out, unless named with --variable: {', '.join(others)}")
    if label := caveat(results):
        terminal.say(f"{label}.")


def _selection(assignments: list[str]) -> dict[str, str]:
    selection = {}
    for assignment in assignments:
        dim, equals, label = assignment.partition("=")
        if not equals or dim == "format":
            raise InputError(f"--select takes KEY=LABEL, such as ssp=ssp370, not {assignment!r}.")
        selection[dim] = label
    return selection
