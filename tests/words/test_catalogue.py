"""The catalogue as a whole, and a user's own wording."""

import re
import tomllib

import pytest

import mnci_report as mnci
from mnci_report.base.options import declarations
from mnci_report.study.keys.spec import Study
from mnci_report.words.user_wording import checked, listing, printed
from mnci_report.words.wording import parsed
from tests.examples import florida
from tests.tables.reading import blocks_in, blocks_of, notes, words

KEYS = "|".join(declarations(Study))
COMPOUND_KEYS = "|".join(key for key in declarations(Study) if "_" in key)
FLAG_OR_KEY = re.compile(
    rf"(?<![\w…-])--?[a-z]{{2}}|\b({COMPOUND_KEYS})\b|\b({KEYS})=|[`']({KEYS})[`']"
)


@pytest.mark.parametrize("sentence", ["Use --safe.", "Set low_base.", "Try level=0.9", "See 'by'."])
def test_the_search_for_flags_and_keys_finds_them(sentence):
    assert FLAG_OR_KEY.search(sentence)


def test_no_printed_message_names_a_flag_or_a_key():
    for identifier, template in printed().items():
        pieces = parsed(template)
        assert "option" not in [name for _, name, _, _ in pieces], identifier
        assert not FLAG_OR_KEY.search("…".join(piece[0] for piece in pieces)), identifier


def test_the_listing_is_a_valid_file_of_wording():
    assert checked(tomllib.loads(listing())) == printed()
    assert tomllib.loads(listing("KISH’S (Σ")).keys() == {"notes"}


@pytest.mark.parametrize(
    ("wording", "error"),
    [
        ({"headers.catgory": "x"}, "did you mean 'headers.category'"),
        (
            {"notes": {"missing": "{count}"}},
            r"notes.missing: there is no value \{count\}; it has 'n'",
        ),
        ({"notes.missing": "{n.real}"}, "there is no value"),
        ({"notes.missing": "{n"}, "braces"),
        ({"notes.missing": "{n:>9}"}, "not a known form"),
        ({"notes.missing": 3}, "must be text"),
        ({"headers.size": "{n:range}"}, "wording of headers.size"),
        ({"headers.with-base": "{group:a|b}"}, "wording of headers.with-base"),
    ],
)
def test_faulty_wording_is_refused(wording, error):
    with pytest.raises(mnci.InputError, match=error):
        mnci.build(florida(), wording=wording, check=False)


def test_a_translation_leaves_no_english(tmp_path):
    """Each message is replaced by its values alone, so any word left is not from the catalogue."""
    silent = {
        identifier: " ".join(
            f"{{{name}:{'' if '|' in form else form}}}" for _, name, form, _ in parsed(text) if name
        )
        for identifier, text in printed().items()
    }
    tables = ["summary", "frequencies", "significance", "pair-tests", "proportions", "contrasts"]
    tables += ["homogeneity", "strongest", "ranking", "ratios"]
    report = mnci.build(florida().rename_axis("Q1"), wording=silent, tables=tables, check=False)
    blocks = blocks_in(report)
    shown = [
        words(spans)
        for block in blocks.values()
        if hasattr(block, "columns")
        for spans in (
            block.caption,
            *block.notes,
            *(footnote.text for footnote in block.footnotes),
            *(column.header for column in block.columns),
            *(cell.text for part in block.sections for row in part.rows for cell in row),
        )
    ]
    assert set(re.findall(r"\b[a-z]{4,}", " ".join([*shown, report.methods]))) == set()


def test_a_file_beside_the_study_rewords_it_and_the_result_file_keeps_that(tmp_path):
    florida().to_csv(tmp_path / "data.csv")
    (tmp_path / "de.toml").write_text('headers.lower = "Unten"\nheaders.upper = "Oben"\n')
    study = 'data = "data.csv"\nwording_file = "de.toml"\n[wording]\nheaders.upper = "Hoch"\n'
    (tmp_path / "study.toml").write_text(study)
    report = mnci.build(tmp_path / "study.toml", tables="proportions", check=False)
    (stored,) = report.save(tmp_path / "result.json")
    (tmp_path / "de.toml").unlink()
    table = blocks_of(stored)["proportions"]
    assert [words(column.header) for column in table.columns[2:4]] == ["Unten", "Hoch"]


def test_captions_and_notes_are_set_by_identifier_and_stay_text():
    found = blocks_of(
        florida(),
        tables=["summary", "ranking"],
        caption="*First* {table}",
        note="Everywhere.",
        captions={"ranking-2": "Second"},
        notes={"ranking": ["Ranked."]},
    )
    assert words(found["summary"].caption) == "*First* {table}"
    assert words(found["ranking-2"].caption) == "Second"
    assert "Ranked. Everywhere." in notes(found["ranking-3"])
    assert "Ranked." not in notes(found["summary"])
    with pytest.raises(mnci.InputError, match=r"captions: .* did you mean 'summary'"):
        blocks_of(florida(), tables="summary", captions={"sumary": "x"})
