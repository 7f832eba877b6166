"""The axis that a figure's panels share."""

import math
from dataclasses import dataclass
from decimal import Decimal

from matplotlib.ticker import MaxNLocator

from mnci_report.document.model import Figure

_MARGIN = 0.04
_INCHES_A_TICK = 0.55


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    logarithmic: bool
    whole_numbers: bool = False
    unsigned: bool = False
    """Whether ticks count away from zero on both sides."""

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high

    def ticks(self, inches: float, decimal_mark: str) -> dict[float, str]:
        """As many round values, with their labels, as an axis of this length has room for."""
        most = max(int(inches / _INCHES_A_TICK), 3)
        values = self._round_ratios(most) if self.logarithmic else []
        is_even = len(values) < 2
        if is_even:
            locator = MaxNLocator(
                most,
                steps=[1, 2, 5, 10],
                integer=self.whole_numbers,
                min_n_ticks=1 if self.whole_numbers else 3,
            )
            values = [float(v) for v in locator.tick_values(self.low, self.high) if self.holds(v)]
        if self.whole_numbers and values[0] - math.ceil(self.low) > 1:
            values.insert(0, math.ceil(self.low))
        exact = [Decimal(f"{round(v, 12) + 0.0 if is_even else v:.12g}") for v in values]
        places = max((-int(number.as_tuple().exponent) for number in exact), default=0)
        labels = (f"{number:.{max(places, 0)}f}" if is_even else f"{number:f}" for number in exact)
        shown = (
            label.replace("-", "" if self.unsigned else "−").replace(".", decimal_mark)
            for label in labels
        )
        return dict(zip(values, shown, strict=True))

    def _round_ratios(self, most: int) -> list[float]:
        powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
        fine = [m * 10.0**power for power in powers for m in (1, 2, 5)]
        if len(held := list(filter(self.holds, fine))) <= most + 1:
            return held
        step = math.ceil((len(powers) - 2) / most) or 1
        return [10.0**power for power in powers if power % step == 0 and self.holds(10.0**power)]


def shared_axis(figure: Figure) -> Axis:
    """Take in every finite limit, and the reference line or else zero."""
    every = [series for panel in figure.panels for series in panel.series]
    values = [value for s in every for value in (*s.lower, *s.upper)]
    values += [] if figure.bars else [value for s in every for value in s.estimate]
    if figure.whole_numbers:
        values = list(filter(math.isfinite, values)) or [1]
        return Axis(min(values) - 0.5, max(values) + 0.5, False, whole_numbers=True)
    values = list(filter(math.isfinite, [*values, figure.reference or 0.0]))
    if figure.logarithmic:
        values = [math.log(value) for value in values if value > 0]
    low, high = min(values, default=0.0), max(values, default=0.0)
    margin = (high - low) * _MARGIN or 0.5
    ends = (low - margin, high + margin)
    low, high = map(math.exp, ends) if figure.logarithmic else ends
    return Axis(low, high, figure.logarithmic, unsigned=figure.bars is not None)
