"""The command line. A flag that is not given leaves its study key alone."""

import argparse
from typing import Any, NoReturn

from mnci_report import __version__
from mnci_report.base.errors import InputError

_SOURCE = "a study.toml, a data file, a result JSON, - for standard input, or counts: 5 11 19"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog="mnci-report",
        description="Simultaneous confidence intervals for categorical data, checked against R.",
        epilog="Exit codes: 0 done, 1 R differs, 2 bad input, 3 nothing could be checked.",
    )
    top.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, *formats: str) -> argparse.ArgumentParser:
        added = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            argument_default=argparse.SUPPRESS,
            allow_abbrev=False,
        )
        if formats:
            added.add_argument("--format", choices=formats, default=formats[0])
        return added

    demo = command("demo", "build the Florida study, from packaged data")
    demo.add_argument("-o", "--output", metavar="DIR", default="florida-demo")
    _checking(demo, optional=True)

    build = command("build", "build a report; with no output named, print it")
    build.add_argument("source", nargs="+", metavar="SOURCE", help=_SOURCE)
    _repeated(
        build,
        "outputs",
        "-o",
        "--output",
        metavar="PATH",
        help="its suffix picks the format: html tex pdf docx xlsx md txt csv json bib R; "
        "a folder gets report.html and report.tex",
    )
    for add in (_reading, _estimating, _comparing, _presenting, _typesetting):
        add(build)
    _checking(build, optional=True)

    intervals = command("intervals", "print intervals for proportions", "text", "csv", "json")
    intervals.add_argument("source", nargs="+", metavar="SOURCE", help=_SOURCE)
    for add in (_reading, _estimating, _presenting):
        add(intervals)

    check = command("check", "recompute a report's numbers in R, as a gate", "text", "json")
    check.add_argument("source", nargs="+", metavar="SOURCE", help=_SOURCE)
    check.add_argument(
        "--json",
        dest="format",
        action="store_const",
        const="json",
        help="the same as --format json",
    )
    check.add_argument("--strict", action="store_true", help="exit 3 unless all is confirmed")
    for add in (_reading, _estimating, _comparing):
        add(check)
    _checking(check, optional=False)

    coverage = command("coverage", "print a method's true joint coverage", "text", "csv", "json")
    coverage.add_argument(
        "expected",
        nargs="+",
        type=_fraction,
        metavar="P",
        help="true proportions, such as 0.5 1/3 1/6",
    )
    coverage.add_argument("-n", "--n", type=int, required=True, help="the sample size")
    _repeated(coverage, "compare_methods", "--method", metavar="NAME", help="by default goodman")
    _level(coverage, sided=True)
    _simulating(coverage)

    size = command("sample-size", "print the n that gives a half-width", "text", "csv", "json")
    size.add_argument(
        "half_width", type=_fraction, metavar="HALF_WIDTH", help="such as 0.05 or 5%%"
    )
    size.add_argument("--expected", nargs="+", type=_fraction, metavar="P", help="proportions")
    size.add_argument(
        "--categories",
        dest="n_categories",
        type=int,
        metavar="K",
        help="assume the worst case for K categories",
    )
    size.add_argument("--method", metavar="NAME")
    _level(size, sided=False)

    init = command("init", "write a commented study file for a data file")
    init.add_argument("source", metavar="FILE")
    init.add_argument("-o", "--output", metavar="PATH", default="study.toml", help="or -")
    _reading(init)

    command("doctor", "show what R, rpy2, R packages and TeX were found, and how to mend each")
    command("preamble", "print the LaTeX preamble that the tables need")
    return top


def _repeated(where: Any, key: str, *flags: str, help: str, **options: Any) -> None:
    where.add_argument(*flags, dest=key, action="append", help=f"{help} (repeats)", **options)


def _reading(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("reading")
    add = group.add_argument
    _repeated(group, "items", "--item", metavar="COLUMN", help="a question to analyse")
    _repeated(group, "by", "--by", metavar="COLUMN", help="what forms the groups")
    add("--count", metavar="COLUMN", help="how many people each row stands for")
    add("--weight", metavar="COLUMN", help="survey weights")
    add("--missing", choices=("omit", "category"), help="what to do with missing answers")
    _repeated(group, "missing_codes", "--missing-code", metavar="CODE", help="means no answer")
    _repeated(
        group,
        "ticks",
        "--ticks",
        metavar="COLUMN",
        help="yes/no columns, such as 'E*', or one of separated ticks",
    )
    add("--tick-separator", metavar="CHARACTER")
    add("--blank", choices=("no", "skip"), help="a blank tick is a no, or leaves the person out")
    add("--shape", choices=("respondents", "long", "crosstab"))
    add("--groups-in", choices=("columns", "rows"), help="where a crosstab has its groups")
    add("--sheet", metavar="NAME", help="a workbook's sheet, or an object in an .RData file")
    add("--encoding", metavar="NAME")
    add("--separator", metavar="CHARACTER")
    add("--decimal", metavar="MARK", help="the file's decimal mark, . or ,")
    add("--keep-case", action="store_true", help="keep labels that differ only in case apart")


def _level(where: Any, *, sided: bool) -> None:
    where.add_argument("--level", help="such as 0.95, 95 or 95%%")
    if sided:
        where.add_argument("--alternative", metavar="SIDE", help="two-sided, greater or less")


def _simulating(where: Any) -> None:
    where.add_argument("--resamples", type=int, metavar="N")
    where.add_argument("--seed", type=int, metavar="N")


def _estimating(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("intervals")
    group.add_argument(
        "--method",
        metavar="NAME",
        help="goodman (the default), qh, blaker, sisonglaz…; a wrong name lists them",
    )
    _level(group, sided=True)
    group.add_argument(
        "--shares",
        nargs="+",
        type=_fraction,
        metavar="PART",
        help="unequal parts of α, one for each category",
    )
    _repeated(group, "set", "--set", metavar="KEY=VALUE", help="any study-file key, as TOML")


def _comparing(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("analyses")
    add = group.add_argument
    _repeated(
        group,
        "tables",
        "--table",
        metavar="NAME",
        help="such as contrasts, differences, ratios, ranking, methods, joint-level",
    )
    add("--adjust", metavar="NAME", help="bonferroni, scheffe, shortest or max-t")
    add("--family", choices=("all", "pair"), help="all pairs of groups together, or each alone")
    add("--reference", metavar="GROUP", help="compare each other group with this one")
    add("--contrast-method", choices=("wald", "newcombe"))
    add("--with-proportions", action="store_true", help="one family with the differences")
    _repeated(
        group, "net", "--net", nargs="+", metavar=("NAME", "CATEGORY"), help="a sum of categories"
    )
    _repeated(group, "compare_methods", "--compare-method", metavar="NAME", help="side by side")
    add("--half-width", type=_fraction, metavar="D", help="adds a table of sample sizes")
    _simulating(group)


def _presenting(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("presentation").add_argument
    add("--style", choices=("florida", "apa", "medical"))
    add("--percent", action=argparse.BooleanOptionalAction, help="percentages, not proportions")
    add("--digits", type=int, choices=range(13), metavar="N", help="decimal places")
    add("--decimal-comma", action="store_true")


def _typesetting(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("the report").add_argument
    add("--title", metavar="TEXT")
    add("--figures", action=argparse.BooleanOptionalAction)
    add("--letters", action="store_true", help="column letters, as in survey crosstabs")
    add("--sort", choices=("file", "frequency", "difference", "label"), help="of yes/no items")
    add("--layout", choices=("document", "tables", "bare"), help="one file, or one for each table")
    add("--templates", metavar="DIR", help="templates that override the packaged ones")
    add("--engine", choices=("pdflatex", "xelatex", "lualatex"))


def _checking(command: argparse.ArgumentParser, *, optional: bool) -> None:
    add = command.add_argument_group("the cross-check").add_argument
    if optional:
        add("--check", action=argparse.BooleanOptionalAction, help="run R (the default)")
    add("--route", choices=("auto", "rpy2", "Rscript"))
    add("--timeout", type=float, metavar="SECONDS", help="R's time limit (120)")


def _fraction(typed: str) -> float:
    top, _, bottom = typed.replace("%", "/100").partition("/")
    try:
        return float(top) / float(bottom or 1)
    except (ValueError, ZeroDivisionError):
        raise argparse.ArgumentTypeError(
            f"{typed!r} is not a number like 0.05, 5% or 1/20"
        ) from None
