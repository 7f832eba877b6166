"""A methods paragraph, written from the results."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from mnci_report.document.style import Style
from mnci_report.stats import results
from mnci_report.stats.analyses.items import ADJUSTED_METHODS
from mnci_report.stats.kernel.methods import METHODS
from mnci_report.tables import notes
from mnci_report.tables.bibliography import SOURCES
from mnci_report.tables.parts import listed

_ORDER = (
    results.Proportions,
    results.Ranking,
    results.Coverage,
    results.Homogeneity,
    results.Contrasts,
    results.StrongestContrast,
    results.ItemIntervals,
    results.JointLevel,
    results.SampleSize,
)


def _families(found: Sequence[results.Contrasts], style: Style) -> str:
    sizes: dict[str, set[int]] = {}
    for result in found:
        sizes.setdefault(notes.family_scope(result), set()).add(result.family_size)
    families = (
        f"{scope} ({' to '.join(style.whole(n) for n in sorted({min(own), max(own)}))} intervals)"
        for scope, own in sizes.items()
    )
    return f"The level held jointly over {'; or, in turn, over '.join(families)}."


@dataclass
class MethodsParagraph:
    style: Style
    cited: set[str] = field(default_factory=set)

    def sentences(self, analyses: Iterable[Sequence[results.Result]]) -> list[str]:
        """In the order of a methods section, whatever the order of the tables."""
        every = [result for found in analyses for result in found]
        by_kind = ([result for result in every if isinstance(result, kind)] for kind in _ORDER)
        said = [sentence for found in by_kind if found for sentence in self._describe(found)]
        tallies = (getattr(result, "tally", None) for result in every)
        if any(tally and tally.weights for tally in tallies):
            said.append(
                "Survey weights were applied, with linearised variances and effective sample "
                "sizes; strata and clusters were not modelled."
            )
        return list(dict.fromkeys(said))

    def _cite(self, key: str) -> str:
        self.cited.update([key] if key else [])
        return f" ({SOURCES[key].citation})" if key else ""

    def _describe(self, found: Sequence[results.Result]) -> Iterator[str]:
        first = found[0]
        match first:
            case results.Proportions():
                yield self._proportions([r for r in found if isinstance(r, results.Proportions)])
            case results.Ranking():
                title, source = METHODS[first.intervals.method].title, self._cite("quesenberry1964")
                yield f"Categories were ranked by the overlap of their {title} intervals{source}."
            case results.Contrasts():
                yield from self._contrasts([r for r in found if isinstance(r, results.Contrasts)])
            case results.Homogeneity():
                yield from self._tests([r for r in found if isinstance(r, results.Homogeneity)])
            case results.StrongestContrast():
                yield "The contrast that attains Y² was given its Scheffé interval."
            case results.ItemIntervals():
                yield self._items(first)
            case results.JointLevel():
                yield (
                    "The joint level of unadjusted intervals was estimated by the bootstrap, and "
                    f"its standard error by a double bootstrap{self._cite('jeong')}."
                )
            case results.Coverage():
                exact = {r.exact for r in found if isinstance(r, results.Coverage)}
                if True in exact:
                    yield f"Joint coverage was computed exactly{self._cite('levin1981')}."
                if False in exact:
                    yield "The coverage of Sison and Glaz’s intervals was simulated."
            case results.SampleSize():
                worst_case = first.method == "fitzpatrick-scott"
                source = self._cite("thompson1987" if worst_case else METHODS[first.method].source)
                width = self.style.general(first.half_width)
                yield f"Sample size was computed for a half-width of {width}{source}."

    def _proportions(self, found: Sequence[results.Proportions]) -> str:
        methods = [METHODS[name] for name in dict.fromkeys(result.method for result in found)]
        names = listed(
            f"the {method.title} method{self._cite(method.source)}" for method in methods
        )
        kind = notes.interval_kind(found[0], self.style, simultaneous=methods[0].simultaneous)
        if len({method.simultaneous for method in methods}) > 1:
            kind = kind.replace(" simultaneous", "").replace(" individual", "")
        unequal = any(result.shares is not None for result in found)
        return f"Proportions were given {kind} by {names}{', with unequal shares of α' * unequal}."

    def _contrasts(self, found: Sequence[results.Contrasts]) -> Iterator[str]:
        for what, source in (("Groups", "goodman1964"), ("Categories", "goodman1965")):
            own = [r for r in found if (r.kind in ("pairs", "contrasts")) == (what == "Groups")]
            if not own:
                continue
            limits = "Wald limits"
            if any(result.method == "newcombe" for result in own):
                limits = f"Newcombe’s limits for pairwise differences{self._cite('newcombe1998')}"
            used = dict.fromkeys(name for result in own for name in result.adjust_used)
            yield (
                f"{what} were compared by {notes.interval_kind(own[0], self.style)}"
                f"{self._cite(source)}, using {limits} and the "
                f"{' or '.join(notes.ADJUSTMENT_TITLES[name] for name in used)} critical value."
            )
            yield _families(own, self.style)

    def _tests(self, found: Sequence[results.Homogeneity]) -> Iterator[str]:
        if found[0].tally.weights:
            yield f"Homogeneity was tested by the second-order Rao–Scott F{self._cite('rao1984')}."
            return
        yield f"Homogeneity was tested by Pearson’s X² and by Y²{self._cite('goodman1964')}."
        for test in [test for test in found if test.n_resamples][:1]:
            yield (
                "Where an expected count was under 5, X² was referred to "
                f"{self.style.whole(test.n_resamples)} random tables with the same margins."
            )

    def _items(self, result: results.ItemIntervals) -> str:
        what = "Differences between groups in the yes/no items" if result.pairs else "Yes/no items"
        start = f"{what} were given {notes.interval_kind(result, self.style)}"
        if not result.n_resamples:
            name = "Šidák’s" if result.method == "sidak" else "Bonferroni’s"
            size = self.style.whole(result.family_size)
            return f"{start} by {name} adjustment over a family of {size}."
        adjusted = result.method in ADJUSTED_METHODS
        widened = "; each was widened to hold the interval about the estimate so adjusted"
        return (
            f"{start} by the bootstrap of the largest t statistic{self._cite('jeong')}, with "
            f"{self.style.whole(result.n_resamples)} resamples of whole respondents"
            f"{' and one yes and one no added to each group in the standard errors' * adjusted}"
            f"{widened * (result.method == 'bootstrap-widened')}."
        )
