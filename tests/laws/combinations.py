"""Try laws 4 to 8 on drawn combinations of options.

python -m tests.laws.combinations 5000 --with-r 300 --seed 1 --jobs 2
python -m tests.laws.combinations --seed 1 --only 417 --keep people.csv
"""

import argparse
import sys
import traceback
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from random import Random

from mnci_report import InputError
from tests.laws import (
    law_4_numbers,
    law_4_showing,
    law_5_marks,
    law_6_options,
    law_7_words,
    law_8_stored,
)
from tests.laws.by_hand import ByHand
from tests.laws.cases import draw_case
from tests.laws.refusals import must_be_listed

LAWS = (
    law_4_numbers.results_are_right,
    law_4_numbers.crosstabs_are_right,
    law_4_showing.showing_changes_no_number,
    law_4_showing.a_format_changes_no_number,
    law_5_marks.stars_are_true,
    law_5_marks.letters_are_true,
    law_5_marks.the_right_pairs_are_compared,
    law_5_marks.what_was_not_compared_is_said,
    law_5_marks.low_bases_are_marked,
    law_5_marks.items_get_the_bootstrap,
    law_6_options.warned_options_do_nothing,
    law_6_options.other_options_do_something,
    law_7_words.the_report_describes_what_it_shows,
    law_7_words.crosstabs_describe_what_they_show,
    law_7_words.marks_and_footnotes_match,
    law_8_stored.the_stored_result_repeats,
)
"""Each takes the case, its report, the computation by hand, and random numbers of its own."""


@dataclass(frozen=True)
class Trial:
    case: str
    refused: bool
    failures: dict
    """What went wrong, by the name of the law."""

    def __str__(self):
        return "\n".join([self.case, *(f"  {law}: {why}" for law, why in self.failures.items())])


def trial(seed, number, laws=LAWS):
    """Try every law on one case, and carry on after a failure."""
    case = draw_case(seed, number)
    name, failures = f"--seed {seed} --only {number}: {case}", {}
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        try:
            shown = _built(case)
        except Exception as error:
            return Trial(name, isinstance(error.__context__, InputError), {"build": _why(error)})
        if shown is None:
            return Trial(name, True, {})
        hand = ByHand(case)
        for law in laws:
            try:
                law(case, shown, hand, Random(f"{seed} {number} {law.__name__}"))
            except Exception as error:
                failures[law.__name__] = _why(error)
    return Trial(name, False, failures)


def _built(case):
    try:
        return case.build()
    except InputError as error:
        must_be_listed(case, error)
        return None


def _why(error):
    if isinstance(error, AssertionError) and str(error):
        return str(error)
    return "".join(traceback.format_exception(error, limit=-3)).strip()


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("count", type=int, nargs="?", default=500, help="how many to draw")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--with-r", type=int, default=0, help="how many of them R checks too")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--only", type=int, nargs="+", help="repeat these combinations alone")
    parser.add_argument("--keep", metavar="CSV", help="write the first one's respondents here")
    given = parser.parse_args()
    numbers = given.only or range(given.count)
    if given.keep:
        draw_case(given.seed, numbers[0]).survey.source.to_csv(given.keep, index=False)
    with_r = (*LAWS, law_8_stored.r_agrees)
    laws = [with_r if i < given.with_r else LAWS for i in range(len(numbers))]
    refused, failed, broken = 0, 0, Counter()
    with ProcessPoolExecutor(given.jobs) as pool:
        run = pool.map if given.jobs > 1 else map
        for done in run(trial, [given.seed] * len(numbers), numbers, laws):
            refused += done.refused
            failed += bool(done.failures)
            broken.update(done.failures.keys())
            if done.failures:
                print(done, flush=True)
    print(f"{len(numbers)} combinations: {refused / len(numbers):.1%} refused, {failed} failed")
    for law, count in broken.most_common():
        print(f"{count:6} {law}")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
