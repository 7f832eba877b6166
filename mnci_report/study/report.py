"""A finished report, and its files."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec

from mnci_report.document.model import Block, Document, Prose, Span, Table, plain, text
from mnci_report.model.observed import Dataset
from mnci_report.model.verdicts import CrossCheck
from mnci_report.render import outputs
from mnci_report.render.files import write_all
from mnci_report.render.formats.csv import to_csv
from mnci_report.stats.results import Result
from mnci_report.study import record
from mnci_report.study.contents import style_of
from mnci_report.study.outputs import output_paths
from mnci_report.study.spec import Study
from mnci_report.tables.bibliography import SOURCES, bibtex
from mnci_report.tables.checks import check_block, check_statement
from mnci_report.tables.paragraph import MethodsParagraph
from mnci_report.tables.parts import typeset
from mnci_report.tables.tidy import records, rectangular

if TYPE_CHECKING:
    import pandas as pd

_OPTIONS_SHOWN = ("level", "alternative", "adjust", "family", "contrast_method", "missing")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Report:
    """What `build` returns. In a notebook it shows its tables."""

    results: Mapping[str, tuple[Result, ...]]
    """Each analysis that ran, with a result for each item or sample."""
    crosscheck: CrossCheck
    messages: tuple[str, ...]
    """What was recognised, skipped or merged in reading."""
    _study: Study
    _data: Dataset
    _blocks: tuple[Block, ...]
    _software: Mapping[str, str]
    _inputs: tuple[Path, ...]
    _not_repeated: tuple[str, ...]
    """Analyses whose numbers differ from those in the result file that was the source."""

    def save(self, *paths: str | os.PathLike[str]) -> list[Path]:
        """Write these files, or else the study's `outputs`, and return all that were written.

        A suffix picks the format. Every file is made before any is replaced.
        """
        files: dict[Path, bytes] = {}
        for path in output_paths(paths or self._study.outputs, self._inputs):
            files |= self._files(path)
        write_all(files)
        return list(files)

    @property
    def warnings(self) -> tuple[str, ...]:
        tables = (block for block in self._blocks if isinstance(block, Table))
        return tuple(dict.fromkeys(plain(warning) for t in tables for warning in t.warnings))

    @property
    def methods(self) -> str:
        """The methods paragraph. It speaks of R only if R agreed or differed."""
        return self._methods[0]

    def to_frame(self) -> "pd.DataFrame":
        """Every result at full precision, as in the CSV."""
        import pandas as pd

        return pd.DataFrame(self._rows())

    def __repr__(self) -> str:
        return outputs.to_text(self._document).rstrip()

    def _repr_html_(self) -> str:
        return outputs.to_html_fragment(self._document)

    def _files(self, path: Path) -> dict[Path, bytes]:
        study = self._study
        match path.suffix.casefold():
            case ".csv":
                # Excel needs the byte-order mark to read anything but ASCII.
                content = to_csv(*rectangular(self._rows()))
                return {path: content.encode("ascii" if content.isascii() else "utf-8-sig")}
            case ".json":
                return {path: self._json().encode()}
            case ".bib":
                return {path: bibtex(self._methods[1]).encode()}
            case ".r":
                from mnci_report.rbridge.script import verification_script

                found = [result for each in self.results.values() for result in each]
                return {path: verification_script(found, title=study.title).encode()}
        templates = Path(study.templates) if study.templates else None
        return outputs.render(
            self._document, path, layout=study.layout, templates=templates, engine=study.engine
        )

    def _rows(self) -> list[dict[str, Any]]:
        analyses = self.results.items()
        return [{"analysis": name} | row for name, found in analyses for row in records(found)]

    def _json(self) -> str:
        check = self.crosscheck
        content = {
            "format": record.FORMAT,
            "format_version": record.FORMAT_VERSION,
            "software": dict(self._software),
            "study": record.options_of(self._study),
            "data_sha256": record.data_hash(self._data),
            "data": record.stored(self._data),
            "results": {name: records(found) for name, found in self.results.items()},
            "methods": self.methods,
            "crosscheck": {"verdict": check.verdict} | asdict(check),
        }
        # msgspec writes an infinite difference as null, where json would write invalid JSON.
        return msgspec.json.format(msgspec.json.encode(content), indent=1).decode() + "\n"

    @cached_property
    def _methods(self) -> tuple[str, list[str]]:
        paragraph = MethodsParagraph(style_of(self._study))
        sentences = paragraph.sentences(self.results.values())
        if self._data.ungrouped:
            left_out = paragraph.style.plural(self._data.ungrouped, "respondent")
            sentences.append(f"Left out for want of a group: {left_out}.")
        sentences.append(f"Computations used mnci-report {self._software['mnci-report']}.")
        if self.crosscheck.verdict != "not checked":
            sentences.append(check_statement(self.crosscheck))
        return " ".join(sentences), sorted(paragraph.cited)

    @cached_property
    def _document(self) -> Document:
        study, (methods, cited) = self._study, self._methods
        opening = [
            text(" ".join(part.split())) for part in study.description.split("\n\n") if part.strip()
        ]
        if self.crosscheck.verdict == "differs":
            opening.insert(0, text(Span(check_statement(self.crosscheck), bold=True)))
        references = tuple(SOURCES[key].reference for key in cited)
        blocks = (
            Prose("description", tuple(opening)),
            *self._blocks,
            check_block(self.crosscheck, style_of(study)),
            Prose("methods-paragraph", (typeset(methods),), "Methods"),
            Prose("references", references, "References"),
            Prose("record", (text(self._provenance()),), "Record of the run"),
        )
        return Document(
            tuple(block for block in blocks if not isinstance(block, Prose) or block.paragraphs),
            study.title,
            study.subtitle,
            study.style,
            "," if study.decimal_comma else ".",
        )

    def _provenance(self) -> str:
        study = self._study
        software = ", ".join(f"{name} {version}" for name, version in self._software.items())
        keys = (
            [*_OPTIONS_SHOWN, "method", "weight", "reference"] if self._data.tallies else ["level"]
        )
        keys += ["tick_method"] if self._data.ticks else []
        given = ((key, getattr(study, key)) for key in (*keys, "resamples", "seed"))
        options = "; ".join(f"{key} = {value}" for key, value in given if value is not None)
        digest = record.data_hash(self._data)
        spaced = " ".join(digest[start : start + 16] for start in range(0, len(digest), 16))
        return f"{software}. Options: {options}. SHA-256 of the tallied data: {spaced}."
