"""Whatever R does, the caller gets an answer and no process is left."""

import asyncio
import math
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import mnci_report as mnci
from mnci_report.model.crosscheck import Comparison, CrossCheck
from mnci_report.rbridge import check
from mnci_report.rbridge.process import session, wire
from mnci_report.rbridge.process.session import ask
from tests.conftest import ROOT, program
from tests.rbridge.examples import (
    COUNTS,
    TABLE,
    break_rpy2,
    hide_r,
    install_stand_in,
    is_running,
    need_rpy2,
    rows,
    script_on_path,
    wait_for,
)

CODE = r"""
echo <- function(...) list(...)
shape <- function(x) list(rows = rownames(x), columns = colnames(x), corner = x[1, 2])
fail <- function() stop("no such luck")
noise <- function() {
  cat(rawToChar(as.raw(rep(c(255, 10, 200), 1e5))))
  for (line in 1:2000) message("Error: only noise")
  warning("a warning")
  list(quantile = qnorm(0.975), text = format(0.5))
}
die <- function() tools::pskill(Sys.getpid(), tools::SIGKILL)
stammer <- function() {
  cat('{"word": "hel', file = file.path(dirname(tempdir()), "answers"), append = TRUE)
  die()
}
# Neither R's own time limit nor the death of R alone would end this.
hang <- function(note) {
  system(paste("echo", Sys.getpid(), "$$ >", shQuote(note), "; exec sleep 600"))
}
libraries <- function() list(first = .libPaths()[1])
"""
HELLO = ("echo", {"word": "hello"})


@pytest.fixture
def code(tmp_path):
    program("Rscript")
    (tmp_path / "José's code.R").write_text(CODE)
    return [tmp_path / "José's code.R"]


@pytest.fixture(params=["rpy2", "Rscript"])
def route(request):
    if request.param == "rpy2":
        need_rpy2()
    return request.param


def assert_all_ended(note):
    pids = note.read_text().split()
    assert len(pids) == 2
    wait_for(lambda: not any(map(is_running, pids)))


def test_values_arrive_as_they_left(code, route, monkeypatch):
    monkeypatch.setenv("LC_ALL", "C")
    values = {
        "texts": [
            '"); quit(status = 9) #',
            "`a`\n'b'\\\r\x01",
            "Très 好 😀",
            "",
            "NA",
            "x" * 20000,
        ],
        "numbers": [0.1, 5e-324, 2.0**53 - 1, -math.inf],
    }
    matrix = wire.Matrix([1, 2, 3, 4], ["é", "b"], ["x", "y"])
    calls = [("echo", values), ("shape", {"x": matrix}), ("fail", {}), HELLO]
    reply = ask(calls, code, timeout=60, route=route)
    assert reply.answers == (
        values,
        {"rows": ["é", "b"], "columns": ["x", "y"], "corner": 3},
        {"error": "no such luck"},
        {"word": "hello"},
    )
    assert (reply.route.split()[0], reply.failure) == (route, "")


def test_an_answer_cut_short_is_dropped(code):
    reply = ask([HELLO, ("stammer", {})], code, timeout=60, route="Rscript")
    assert (reply.answers, reply.failure) == (({"word": "hello"},), "R was killed by SIGKILL")


def test_noise_is_ignored(code, route, capfd):
    reply = ask([("noise", {})], code, timeout=60, route=route)
    assert reply.answers[0]["quantile"] == pytest.approx(1.959964)
    assert capfd.readouterr() == ("", "")


def test_r_killed_in_mid_call(code, route):
    reply = ask([HELLO, ("die", {}), HELLO], code, timeout=60, route=route)
    assert reply.answers == ({"word": "hello"},)
    assert reply.failure == "R was killed by SIGKILL"


def test_a_time_out_leaves_nothing_behind(code, tmp_path, monkeypatch):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    calls = [HELLO, ("hang", {"note": str(tmp_path / "pids")})]
    reply = ask(calls, code, timeout=5, route="Rscript")
    assert reply.answers == ({"word": "hello"},)
    assert reply.failure == "R did not finish within the time limit of 5 s"
    assert_all_ended(tmp_path / "pids")
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_r_ends_with_its_caller(code, route, tmp_path, ending):
    note = tmp_path / "pids"
    caller = (
        "import signal, sys; from mnci_report.rbridge.process.session import ask;"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        "ask([('hang', {'note': sys.argv[1]})], [sys.argv[2]], timeout=600, route=sys.argv[3])"
    )
    command = [sys.executable, "-c", caller, note, code[0], route]
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, cwd=ROOT, env=environment, stderr=subprocess.DEVNULL) as process:
        wait_for(lambda: note.exists() and note.read_text().endswith("\n"))
        process.send_signal(ending)
    assert process.returncode == -ending
    assert_all_ended(note)


@pytest.mark.parametrize(
    ("route", "last_line", "remark"),
    [
        ("Rscript", "", None),
        ("rpy2", 'stop("broken")', "R's profile failed: broken"),
        ("Rscript", "quit(status = 0)", "R's profile failed: it calls quit()"),
        ("Rscript", "repeat Sys.sleep(0.1)", "R's profile failed: reached elapsed time limit"),
    ],
    indirect=["route"],
)
def test_a_profile_gives_its_libraries_and_nothing_else(
    code, route, tmp_path, monkeypatch, last_line, remark
):
    (tmp_path / ".Rprofile").write_text(
        f'.libPaths("{tmp_path}"); cat("welcome"); options(warn = 2, OutDec = ",")\n'
        f'assign("qnorm", function(...) 0, globalenv()); setwd("/")\n{last_line}\n'
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("R_PROFILE_USER", raising=False)
    monkeypatch.setattr(session, "_MOST_SECONDS_FOR_A_PROFILE", 1)
    reply = ask([("libraries", {}), ("noise", {})], code, timeout=60, route=route)
    assert reply.answers == (
        {"first": str(tmp_path.resolve())},
        {"quantile": pytest.approx(1.959964), "text": "0.5"},
    )
    assert reply.remarks == ((remark,) if remark else ())


def test_a_library_added_by_first_is_used(code, route, tmp_path, monkeypatch):
    (tmp_path / "profile.R").write_text(f'.First <- function() .libPaths("{tmp_path}")\n')
    monkeypatch.setenv("R_PROFILE_USER", str(tmp_path / "profile.R"))
    reply = ask([("libraries", {})], code, timeout=60, route=route)
    assert (reply.answers, reply.remarks) == (({"first": str(tmp_path.resolve())},), ())


@pytest.mark.parametrize("line", ["base::quit(status = 7)", 'system("sleep 600")'])
def test_a_fatal_profile_is_skipped(code, tmp_path, monkeypatch, line):
    (tmp_path / "profile.R").write_text(line + "\n")
    monkeypatch.setenv("R_PROFILE_USER", str(tmp_path / "profile.R"))
    monkeypatch.setattr(session, "_MOST_SECONDS_TO_START", 2)
    reply = ask([HELLO], code, timeout=60, route="Rscript")
    assert (reply.answers, reply.failure) == (({"word": "hello"},), "")
    assert reply.remarks[0].startswith("R's profiles were skipped")


def test_no_r(tmp_path, monkeypatch):
    hide_r(monkeypatch, tmp_path)
    record = mnci.crosscheck([mnci.proportions(COUNTS), mnci.homogeneity(TABLE)])
    assert (record.verdict, record.route, record.reason) == ("not checked", "", "R was not found")
    assert {(c.verdict, c.detail) for c in record.comparisons} == {("not checked", record.reason)}
    assert len(record.unconfirmed) == 3


def test_an_r_that_only_pretends(tmp_path, monkeypatch):
    script_on_path(tmp_path, "Rscript", "echo agrees")
    hide_r(monkeypatch, tmp_path)
    record = mnci.crosscheck(mnci.proportions(COUNTS), route="Rscript")
    assert (record.verdict, record.reason) == ("not checked", "Rscript exited with status 0")


def test_a_stale_r_home_is_ignored(code, route, monkeypatch):
    monkeypatch.setenv("R_HOME", "/no/such/R")
    assert ask([HELLO], code, timeout=60, route=route).answers == ({"word": "hello"},)


@pytest.mark.parametrize(
    ("at_import", "remark"),
    [
        ("raise ImportError('undefined symbol: R_getVar')", "ImportError: undefined symbol"),
        ("import os; os.kill(os.getpid(), 9)", "rpy2 was killed by SIGKILL"),
        ("import time; time.sleep(600)", "rpy2 did not start within 1 s"),
    ],
)
def test_a_failing_rpy2_gives_way_to_rscript(code, tmp_path, monkeypatch, at_import, remark):
    break_rpy2(monkeypatch, tmp_path, at_import)
    if "sleep" in at_import:
        monkeypatch.setattr(session, "_MOST_SECONDS_TO_START", 1)
    record = mnci.crosscheck(mnci.homogeneity(TABLE))
    assert (record.verdict, record.route) == ("agrees", "Rscript")
    assert remark in record.remarks[0]


def test_a_route_that_was_asked_for_is_not_swapped(code, tmp_path, monkeypatch):
    break_rpy2(monkeypatch, tmp_path)
    record = mnci.crosscheck(mnci.homogeneity(TABLE), route="rpy2")
    assert (record.verdict, record.route) == ("not checked", "")
    assert "R_getVar" in record.reason


@pytest.mark.parametrize(
    ("body", "detail"),
    [
        ("tools::pskill(Sys.getpid(), 9)", "R was killed by SIGKILL"),
        ("repeat Sys.sleep(0.1)", "the reference took more than 2 s"),
    ],
)
def test_verdicts_survive_a_package_that_dies_or_hangs(tmp_path, monkeypatch, body, detail):
    install_stand_in(tmp_path, "DescTools", "0.99.59", f"MultinomCI <- function(...) {body}")
    monkeypatch.setenv("R_LIBS", str(tmp_path))
    monkeypatch.setattr(check, "_FRACTION_OF_TIME", 1 / 60)
    record = mnci.crosscheck([mnci.proportions(COUNTS), mnci.homogeneity(TABLE)], route="Rscript")
    (lost,) = rows(record, reference="DescTools")
    assert (lost.verdict, lost.detail) == ("not checked", detail)
    assert [row.verdict for row in rows(record, reference="stats::")] == ["agrees"] * 3


def test_a_run_cut_short_does_not_read_as_confirmed():
    reached = Comparison(subject="", quantity="X²", reference="stats::chisq.test", verdict="agrees")
    unreached = replace(reached, quantity="Y²", verdict="not checked")
    assert CrossCheck(comparisons=(reached, unreached), reason="killed").verdict == "not checked"
    assert CrossCheck(comparisons=(reached,), reason="killed").verdict == "agrees"


def test_one_process_serves_all_results(code, tmp_path, monkeypatch):
    real = shutil.which("Rscript")
    script_on_path(tmp_path / "bin", "Rscript", f'echo >> "{tmp_path}/starts"; exec "{real}" "$@"')
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.delenv("R_HOME", raising=False)
    results = [mnci.proportions(TABLE), mnci.compare_groups(TABLE), mnci.homogeneity(TABLE)]
    assert mnci.crosscheck(results, route="Rscript").verdict == "agrees"
    assert (tmp_path / "starts").read_text() == "\n"


def test_threads_and_a_running_event_loop(code):
    result = mnci.homogeneity(TABLE)

    async def notebook_cell():
        with ThreadPoolExecutor(2) as pool:
            return [*pool.map(mnci.crosscheck, [result] * 2), mnci.crosscheck(result)]

    assert [record.verdict for record in asyncio.run(notebook_cell())] == ["agrees"] * 3


def test_beside_the_callers_own_rpy2():
    need_rpy2()
    caller = (
        "import rpy2.rinterface as r, mnci_report as mnci; r.initr();"
        "record = mnci.crosscheck(mnci.homogeneity([[9, 5], [6, 8]]), route='rpy2');"
        "print(record.verdict)"
    )
    done = subprocess.run([sys.executable, "-c", caller], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.split()[-1:] == ["agrees"], done.stderr
