import inspect
import json
import subprocess
import sys
from pathlib import Path

import mnci_report as mnci
from mnci_report import compat
from mnci_report.model.robjects import takes_r
from tests.rbridge.examples import need_rpy2


def test_objects_of_r_give_what_the_same_data_give_without_it(tmp_path):
    need_rpy2()
    # R stays embedded once it starts, so it gets a process of its own.
    script = Path(__file__).with_name("live_r.py")
    done = subprocess.run([sys.executable, script, tmp_path], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    pairs = json.loads(done.stdout)
    assert len(pairs) >= 30
    assert {name: pair for name, pair in pairs.items() if pair[0] != pair[1]} == {}


def test_every_function_that_takes_numbers_converts_them():
    public = [getattr(mnci, name) for name in mnci.__all__]
    public += [compat.MultinomCI, compat.multinomial_proportions_confint]
    converting = takes_r(print).__code__
    bare = {f.__name__ for f in public if inspect.isfunction(f) and f.__code__ is not converting}
    assert bare == {"build", "tabulate", "crosscheck"}
