"""Public surveys whose design can be recognised by the names of its columns."""

from collections.abc import Sequence
from dataclasses import dataclass

from mnci_report.base.phrases import Option
from mnci_report.read.options import ReadOptions
from mnci_report.read.table.source import FileColumn
from mnci_report.words.message import Message, message


@dataclass(frozen=True)
class _Survey:
    name: str
    signs: tuple[str, ...]
    """The columns by which it is known."""
    weights: tuple[str, ...]
    options: tuple[tuple[str, object], ...]


def _clustered(name: str, strata: str, cluster: str, *weights: str, also: str = "") -> _Survey:
    signs = tuple(filter(None, (strata, cluster, also)))
    return _Survey(name, signs, weights, (("strata", strata), ("cluster", cluster)))


def _replicated(name: str, weight: str, prefix: str, last: int, kind: str) -> _Survey:
    options = (("replicates", prefix), ("replicate_type", kind))
    rho = (("fay_rho", 0.5),) if kind == "fay" else ()
    return _Survey(name, (weight, f"{prefix}1", f"{prefix}{last}"), (weight,), (*options, *rho))


_SURVEYS = (
    _clustered("NHANES", "SDMVSTRA", "SDMVPSU", "WTINT2YR", "WTMEC2YR"),
    _clustered("BRFSS", "_STSTR", "_PSU", "_LLCPWT"),
    _clustered("ANES 2020", "V200010d", "V200010c", "V200010a", "V200010b"),
    _clustered("the European Social Survey", "stratum", "psu", "anweight", also="anweight"),
    _clustered("the Demographic and Health Surveys", "v022", "v021", "v005", also="v005"),
    _clustered("MEPS", "VARSTR", "VARPSU", "LONGWT"),
    _clustered("NAMCS", "CSTRATM", "CPSUM", "PATWT"),
    _replicated("the American Community Survey", "PWGTP", "PWGTP", 80, "successive-difference"),
    _replicated("the American Community Survey", "WGTP", "WGTP", 80, "successive-difference"),
    _replicated("PISA", "W_FSTUWT", "W_FSTURWT", 80, "fay"),
    _replicated("PISA", "W_FSTUWT", "W_FSTR", 80, "fay"),
    _replicated("RECS 2015", "NWEIGHT", "BRRWT", 96, "fay"),
    _replicated("RECS 2020", "NWEIGHT", "NWEIGHT", 60, "jk1"),
)


def known_design(columns: Sequence[FileColumn], given: ReadOptions) -> Message | None:
    """Say which survey's design the columns suggest, unless one is declared in full."""
    if given.replicates or (given.weight and given.strata and given.cluster):
        return None
    names = {column.name.casefold(): column.name for column in columns}
    for survey in _SURVEYS:
        if all(sign.casefold() in names for sign in survey.signs):
            weights = [names[w.casefold()] for w in survey.weights if w.casefold() in names]
            # Which of several weights is right depends on the question.
            options = [Option("weight", weights[0] if len(weights) == 1 else None)]
            for key, value in survey.options:
                column = key in ("strata", "cluster")
                options.append(Option(key, names[str(value).casefold()] if column else value))
            return message("designs.known", survey=survey.name, options=_spaced(options))
    return None


def _spaced(options: Sequence[Option]) -> Message:
    """Options that can be copied as they stand."""
    if len(options) == 1:
        return message("designs.option", only=options[0])
    return message("designs.options", first=options[0], rest=_spaced(options[1:]))
