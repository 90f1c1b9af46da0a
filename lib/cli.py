"""The command `cdo-book`. Argument parsing only; the work is in `lib.book`."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from lib.book import building, lab, reproducing, studying
from lib.numerics.checks import InputError, count
from lib.papers.scoring import STUDIES, scorecard


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    parser = _parser()
    arguments, extra = parser.parse_known_args(argv)
    arguments.extra = extra
    if extra and arguments.run is not _lab:
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    try:
        return arguments.run(arguments) or 0
    except BrokenPipeError:  # the output went to a program such as head, which has seen enough
        return 0
    except KeyboardInterrupt:
        print("cdo-book: interrupted", file=sys.stderr)
        return 130
    except (InputError, building.BuildError, OSError) as error:
        print(f"cdo-book: {error}", file=sys.stderr)
        return 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="cdo-book", description="Build, run and check the book CDO Model Risk.")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    command = commands.add_parser("build", help="run every chapter and build the site")
    command.add_argument("--out", type=Path, metavar="DIR", help="folder for the site (default: _build/html)")
    command.set_defaults(run=_build)

    command = commands.add_parser(
        "lab",
        help="open the chapters in JupyterLab",
        epilog="Other options go to JupyterLab; write them as --name=value or --flag, such as --no-browser.",
        allow_abbrev=False,
    )
    command.add_argument(
        "folder",
        nargs="?",
        type=Path,
        metavar="DIR",
        help="folder for your copy of the chapters (default: the checkout itself, or ./cdo-book when installed)",
    )
    command.add_argument("--port", type=int, help="port for JupyterLab")
    command.set_defaults(run=_lab)

    command = commands.add_parser("reproduce", help="recompute the papers' printed numbers")
    command.add_argument("papers", nargs="*", metavar="PAPER", help="a paper's key, such as h2009 (default: all)")
    command.add_argument("--csv", type=Path, metavar="FILE", help="also save every cell, with notes, to FILE")
    command.add_argument("--force", action="store_true", help="replace FILE even if it holds something else")
    command.set_defaults(run=_reproduce)

    command = commands.add_parser("studies", help="run the stored simulations again; an interrupted run resumes")
    command.add_argument("studies", nargs="*", metavar="STUDY", help=f"any of {', '.join(STUDIES)} (default: all)")
    command.add_argument("--out", type=Path, metavar="DIR", help="folder for the results (default: data/studies)")
    command.add_argument("--jobs", type=int, metavar="N", help="number of workers (default: one per core)")
    command.add_argument("--force", action="store_true", help="replace files in DIR that hold something else")
    command.set_defaults(run=_studies)
    return parser


def _build(arguments: argparse.Namespace) -> None:
    print(f"The book is built. Open {building.build(arguments.out).as_uri()}")


def _lab(arguments: argparse.Namespace) -> int:
    folder, kept = lab.prepare(arguments.folder)
    for name in kept:
        print(f"Keeping your version of {folder / name}")
    port = [] if arguments.port is None else [f"--port={arguments.port}"]
    return lab.launch(folder, [*port, *arguments.extra])


def _reproduce(arguments: argparse.Namespace) -> None:
    card = scorecard(*arguments.papers)
    if arguments.csv:
        reproducing.save_scorecard(card, arguments.csv, replace=arguments.force)
    print(reproducing.scorecard_text(card))


def _studies(arguments: argparse.Namespace) -> None:
    jobs = -1 if arguments.jobs is None else count("--jobs", arguments.jobs, most=1_000)
    studying.run_studies(arguments.studies, arguments.out, jobs=jobs, replace=arguments.force)
