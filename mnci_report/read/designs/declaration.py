"""Refuse a design that could not be honoured for any data."""

from dataclasses import replace
from typing import Any

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.read.options import ReadOptions
from mnci_report.read.table.source import Source

_DEFAULTS = ReadOptions()
_OF_STAGES = ("strata", "cluster", "fpc", "later_strata", "sampled", "lonely_psu")
_OF_REPLICATES = (
    "replicate_type",
    "fay_rho",
    "replicate_scale",
    "replicate_centre",
    "replicate_multipliers",
)


def declared_options(options: ReadOptions, source: Source) -> ReadOptions:
    """Add the design that a source brings with it, as a design object of R does."""
    if not source.declared:
        return options
    own = ("weight", "count", "replicates", *_OF_STAGES, *_OF_REPLICATES)
    if given := _first_given(options, tuple(key for key in own if key != "lonely_psu")):
        raise InputError("the survey design is already declared in R; leave out ", given)
    declared: dict[str, Any] = dict(source.declared)
    if options.df is not None:
        declared["df"] = options.df
    return replace(options, **declared)


def check_declaration(options: ReadOptions) -> None:
    if options.df is not None and not options.df >= 1:
        raise InputError(Option("df"), " must be at least 1")
    if options.replicates:
        _check_replicates(options)
    else:
        _check_stages(options)
    if options.paired and (len(options.paired) != 2 or options.paired[0] == options.paired[1]):
        raise InputError(Option("paired"), " takes two columns: the earlier answer and the later")
    for key in ("items", "ticks") if options.paired else ():
        if getattr(options, key):
            raise InputError(Option("paired"), " names the question; leave out ", Option(key))


def _first_given(options: ReadOptions, keys: tuple[str, ...]) -> Option | None:
    return next((Option(k) for k in keys if getattr(options, k) != getattr(_DEFAULTS, k)), None)


def _check_replicates(options: ReadOptions) -> None:
    if other := _first_given(options, _OF_STAGES):
        both = " already carry the strata and clusters; give them or "
        raise InputError(
            "replicate weights (", Option("replicates"), ")", both, other, ", not both"
        )
    if not options.weight:
        raise InputError(Option("replicates"), " needs the main weight; give ", Option("weight"))
    if not options.replicate_type:
        raise InputError(
            "the standard errors depend on how the replicate weights were made, which the "
            "survey's guide states; give ",
            Option("replicate_type"),
        )
    fay = Option("replicate_type", "fay")
    if options.replicate_type == "fay" and options.fay_rho is None:
        raise InputError(fay, " needs Fay's factor; give ", Option("fay_rho"))
    if options.fay_rho is not None and options.replicate_type != "fay":
        raise InputError(Option("fay_rho"), " applies only to ", fay)
    if not 0 <= (options.fay_rho or 0) < 1:
        raise InputError(Option("fay_rho"), " must be at least 0 and less than 1")


def _check_stages(options: ReadOptions) -> None:
    if other := _first_given(options, _OF_REPLICATES):
        raise InputError(other, " is for replicate weights; name them with ", Option("replicates"))
    if options.lonely_psu != _DEFAULTS.lonely_psu and not options.has_design:
        raise InputError(Option("lonely_psu"), " is for a design; give ", Option("strata"))
    clusters, sizes = len(options.cluster), len(options.fpc)
    if sizes > clusters + 1:
        stages = f" is given for {sizes} stages; name each stage's units but the last with "
        raise InputError(Option("fpc"), stages, Option("cluster"))
    if 0 < sizes < clusters and not options.weight:
        raise InputError(
            "the weights follow from the population sizes only if every stage has one; give ",
            Option("weight"),
            ", or repeat ",
            Option("fpc"),
        )
