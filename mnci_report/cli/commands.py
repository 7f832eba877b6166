"""One function for each command. Each imports only what it needs, to start quickly."""

import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mnci_report.base.errors import InputError
from mnci_report.document.model import Block, Document
from mnci_report.render.outputs import latex_preamble, to_text

if TYPE_CHECKING:
    from mnci_report.stats.results import Result
    from mnci_report.study.report import Report

Given = dict[str, Any]

DONE, DIFFERS, NOT_CHECKED = 0, 1, 3
# What `intervals` can do with typed counts without loading the study machinery.
_QUICK = {"method", "level", "alternative", "shares", "style", "percent", "digits", "decimal_comma"}


def demo(given: Given) -> int:
    from mnci_report.base.resources import packaged

    study = packaged("reports") / "florida" / "study.toml"
    folder = f"{given.pop('output')}/"
    return build(given | {"source": [str(study)], "outputs": [folder]})


def build(given: Given) -> int:
    from mnci_report.tables.checks import check_statement

    report = _report(given)
    written = report.save()
    _say(report.messages)
    if written:
        _say(f"warning: {warning}" for warning in report.warnings)
        _say([check_statement(report.crosscheck), *(f"wrote {path}" for path in written)])
    else:
        print(report)
    return DIFFERS if report.crosscheck.verdict == "differs" else DONE


def intervals(given: Given) -> int:
    from mnci_report.document.style import Style
    from mnci_report.stats.analyses.proportions import proportions
    from mnci_report.study.level import typed_level
    from mnci_report.tables.distributions import proportion_table

    form, source = given.pop("format"), _source(given["source"])
    if isinstance(source, str) or not given.keys() <= _QUICK | {"source"}:
        return _print_tables(given, "proportions", form)
    result = proportions(
        source,
        method=given.get("method", "goodman"),
        confidence_level=typed_level(given.get("level", 0.95)),
        alternative=given.get("alternative", "two-sided"),
        shares=given.get("shares"),
    )
    style = Style(
        name=given.get("style", "florida"),
        percent=given.get("percent"),
        digits=given.get("digits"),
        decimal_comma=given.get("decimal_comma", False),
    )
    _print([result], [proportion_table([result], style)], form, style.decimal_comma)
    return DONE


def check(given: Given) -> int:
    import msgspec

    from mnci_report.document.style import Style
    from mnci_report.tables.checks import check_block

    form, strict = given.pop("format"), given.pop("strict", False)
    report = _report(given | {"check": True, "outputs": []})
    _say(report.messages)
    found = report.crosscheck
    verdict = "differs" if report._not_repeated else found.verdict
    if form == "json":
        summary = {"verdict": verdict, "unconfirmed": found.unconfirmed}
        print(
            msgspec.json.format(msgspec.json.encode(summary | msgspec.to_builtins(found))).decode()
        )
    else:
        _print([], [check_block(found, Style())], form)
    if verdict == "differs":
        return DIFFERS
    return NOT_CHECKED if verdict != "agrees" or (strict and found.unconfirmed) else DONE


def coverage(given: Given) -> int:
    return _print_tables(given, "coverage", given.pop("format"))


def sample_size(given: Given) -> int:
    return _print_tables(given, "sample-size", given.pop("format"))


def init(given: Given) -> int:
    from mnci_report.render.files import write_all
    from mnci_report.study.starter import starter

    data, output = Path(given.pop("source")), given.pop("output")
    target = Path(output)
    if output != "-" and target.exists():
        raise InputError(f"{target}: exists already; name another file with -o")
    if output != "-" and target.suffix != ".toml":
        raise InputError(f"{target}: a study file's name must end in .toml")
    content = starter(data, target, given)
    if output == "-":
        sys.stdout.write(content)
    else:
        write_all({target: content.encode()})
        _say([f"wrote {target}; edit it, then run: mnci-report build {target}"])
    return DONE


def doctor(_given: Given) -> int:
    from mnci_report.cli.doctor import examine

    findings = examine()
    width = max(len(finding.name) for finding in findings)
    for finding in findings:
        print(f"{'ok' if finding.found else 'MISSING':7}  {finding.name:{width}}  {finding.detail}")
        if finding.remedy:
            print(f"{'':{width + 11}}run: {finding.remedy}")
    return DONE


def preamble(_given: Given) -> int:
    print(latex_preamble().rstrip())
    return DONE


def _report(given: Given) -> "Report":
    from mnci_report.study.load import overlaid
    from mnci_report.study.run import build as build_report

    options = {key: value for key, value in given.items() if key not in ("source", "set", "net")}
    for name, *categories in given.get("net", ()):
        if not categories:
            raise InputError(f"--net {name!r} needs the categories to add up, after its name")
        options = overlaid(options, {"functions": {name: categories}})
    for setting in given.get("set", ()):
        options = overlaid(options, _setting(setting))
    return build_report(_source(given["source"]) if "source" in given else None, **options)


def _setting(typed: str) -> Given:
    import tomllib

    key, _, value = typed.partition("=")
    bare_word = re.fullmatch(r"[^\W\d][\w. -]*", value.strip())
    try:
        return tomllib.loads(typed)
    except tomllib.TOMLDecodeError as error:
        if not bare_word:
            raise InputError(f"--set {typed!r} is not KEY=VALUE in TOML: {error}") from None
    return _setting(f'{key}="{value.strip()}"')


def _source(words: Sequence[str]) -> str | list[float]:
    """One word is a file, unless it is a number or a list of them."""
    if len(words) == 1 and (not re.fullmatch(r"[\d., ]+", words[0]) or Path(words[0]).exists()):
        return words[0]
    if len(words) == 1:
        words = _split_list(words[0])
    counts = []
    for word in words:
        try:
            counts.append(float(word.removesuffix(",")))
        except ValueError:
            raise InputError(f"{word!r} is not a count; give plain counts, or one file") from None
    return counts


def _split_list(typed: str) -> list[str]:
    if any(re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+,?", word) for word in typed.split()):
        raise InputError(f"{typed!r} may hold thousands marks; put spaces between plain counts")
    return typed.replace(",", " ").split()


def _print_tables(given: Given, table: str, form: str) -> int:
    report = _report(given | {"tables": [table], "check": False, "figures": False, "outputs": []})
    _say(report.messages)
    _print(report.results[table], report._blocks, form, report._study.decimal_comma)
    return DONE


def _print(
    results: Sequence["Result"], blocks: Sequence[Block], form: str, decimal_comma: bool = False
) -> None:
    if form == "text":
        print(to_text(Document(tuple(blocks), decimal_mark="," if decimal_comma else ".")).rstrip())
        return
    from mnci_report.tables.tidy import records, rectangular

    rows = records(results)
    _say(f"warning: {said}" for said in dict.fromkeys(row["warnings"] for row in rows) if said)
    if form == "json":
        import json

        print(json.dumps(rows, indent=1, ensure_ascii=False))
    else:
        from mnci_report.render.formats.csv import to_csv

        sys.stdout.write(to_csv(*rectangular(rows)))


def _say(messages: Iterable[str]) -> None:
    for message in messages:
        print(message, file=sys.stderr)
