"""What the methods paragraph says of each class of result."""

from collections.abc import Iterator, Sequence

from mnci_report.stats import results
from mnci_report.stats.analyses.contrast_methods import CONTRAST_METHODS
from mnci_report.stats.kernel.item_methods import ITEM_METHODS
from mnci_report.stats.kernel.methods import METHODS, Entry
from mnci_report.tables.bibliography import citation, cited
from mnci_report.tables.parts import statements
from mnci_report.words.message import Message, message

_TEST_SOURCES = {"pearson": "goodman1964", "rao-scott": "rao1984"}


def proportions(found: Sequence[results.Proportions]) -> Iterator[Message]:
    methods = [METHODS[name] for name in dict.fromkeys(result.method for result in found)]
    joint = {method.simultaneous for method in methods}
    yield message(
        "paragraph.proportions",
        intervals=statements.interval_kind(found[0], qualified=len(joint) == 1),
        methods=tuple(_named("paragraph.method", method) for method in methods),
    )
    # A table that compares methods gives the critical value of each.
    if len(methods) == 1 and joint == {True}:
        yield _family(found)
    yield from _remarks(methods)


def contrasts(found: Sequence[results.Contrasts]) -> Iterator[Message]:
    alike: dict[tuple[bool, str], dict[Message, list[results.Contrasts]]] = {}
    for result in found:
        families = alike.setdefault((result.kind in ("pairs", "contrasts"), result.method), {})
        families.setdefault(statements.family([result]), []).append(result)
    for (between, name), families in alike.items():
        source = "goodman1964" if between else "goodman1965"
        yield message(
            "paragraph.between-groups" if between else "paragraph.within-sample",
            intervals=cited(statements.interval_kind(found[0]), [source]),
            limits=_named("paragraph.limits", CONTRAST_METHODS[name]),
        )
        yield from map(_family, families.values())
        yield from _remarks([CONTRAST_METHODS[name]])


def items(found: Sequence[results.ItemIntervals]) -> Iterator[Message]:
    for result in found:
        method = ITEM_METHODS[result.method]
        yield message(
            "paragraph.item-differences" if result.pairs else "paragraph.items",
            intervals=statements.interval_kind(result),
            method=_named("paragraph.method", method),
        )
        yield from statements.item_critical_value(result, "paragraph.used")
        yield from _remarks([method])


def tests(found: Sequence[results.Homogeneity]) -> Iterator[Message]:
    for test in found:
        yield message(f"paragraph.test-{test.test}", source=citation(_TEST_SOURCES[test.test]))
        if test.n_resamples:
            yield message("paragraph.monte-carlo", resamples=test.n_resamples)


def strongest(_found: Sequence[results.StrongestContrast]) -> Iterator[Message]:
    yield message("paragraph.strongest")


def ranking(found: Sequence[results.Ranking]) -> Iterator[Message]:
    title = METHODS[found[0].intervals.method].title
    yield message("paragraph.ranking", method=title, source=citation("quesenberry1964"))


def joint_level(_found: Sequence[results.JointLevel]) -> Iterator[Message]:
    yield message("paragraph.joint-level", source=citation("jeong"))


def coverage(found: Sequence[results.Coverage]) -> Iterator[Message]:
    if any(result.exact for result in found):
        yield message("paragraph.coverage-exact", source=citation("levin1981"))
    if simulated := {METHODS[r.method].title: None for r in found if not r.exact}:
        yield message("paragraph.coverage-simulated", methods=tuple(simulated))


def sample_size(found: Sequence[results.SampleSize]) -> Iterator[Message]:
    words = message("paragraph.sample-size", width=found[0].half_width)
    sources = {METHODS[result.method].sizing_source: None for result in found}
    yield message("paragraph.sentence", words=cited(words, filter(None, sources)))


def _named(identifier: str, method: Entry) -> Message:
    return cited(message(identifier, method=method.title), method.sources)


def _remarks(methods: Sequence[Entry]) -> Iterator[Message]:
    return (message(method.remark) for method in methods if method.remark)


def _family(found: Sequence[results.Proportions] | Sequence[results.Contrasts]) -> Message:
    family, critical = statements.family(found), statements.critical_values(found)
    joint = message("paragraph.family", family=family, critical=critical)
    return statements.sentences(joint, *statements.critical_remarks(found))
