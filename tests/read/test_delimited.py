import bz2
import csv
import gzip
import io
import lzma
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mnci_report.read.files.text import decoding, delimited
from tests.laws.containers import as_large_files
from tests.read.helpers import load, refusal, said, table

TEXT = "réponse,groupe\nTrès bien,A\nDéçu,A\nTrès bien,B\nTrès bien,A\n"
EXPECTED = {"A": {"Déçu": 1, "Très bien": 2}, "B": {"Déçu": 0, "Très bien": 1}}


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman"],
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(write, encoding, ending):
    path = write(TEXT.replace("\n", ending), encoding=encoding)
    assert table(load(path, items="réponse", by="groupe")) == EXPECTED


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp1250", ["Łódź", "Świętokrzyskie"]),
        ("cp1250", ["Spíše souhlasím", "Určitě ne", "Žádný názor, řekl"]),
        ("cp1251", ["Да", "Нет"]),
        ("cp1252", ["Tromsø", "Zürich", "São Paulo", "£5–10"]),
        ("cp1252", ["Größe", "ÜBER"]),
        ("cp850", ["Très bien", "Déçu"]),
        ("cp932", ["はい", "いいえ"]),
        ("cp1254", ["Katılıyorum", "Hiç değil", "Kararsızım şimdi"]),
        ("cp1253", ["Συμφωνώ", "Διαφωνώ"]),
        ("cp1253", ["Καλή", "Κακή", "Μέτρια"]),
        ("gb18030", ["非常满意", "不满意"]),
        ("cp949", ["매우 만족", "불만족"]),
    ],
)
def test_code_pages_are_read_rightly_or_named(write, encoding, labels):
    path = write("q;n\n" + "".join(f"{label};5\n" for label in labels), encoding=encoding)
    if encoding in ("cp1254", "gb18030", "cp949") or {"Určitě ne", "Διαφωνώ"} & set(labels):
        assert encoding in refusal(path)
        data = load(path, encoding=encoding)
    else:
        data = load(path)
        assert said(data, encoding)
    assert data.tallies[0].categories == tuple(labels)


def test_two_words_are_no_evidence_however_often_they_recur(write):
    rows = "".join(f"{i},{('Συμφωνώ', 'Διαφωνώ')[i % 2]}\n" for i in range(60))
    assert "cp1253" in refusal(write(f"id,q\n{rows}", encoding="cp1253"))


def test_an_endless_line_is_refused_before_it_is_read(write, monkeypatch):
    monkeypatch.setattr(decoding, "LONGEST_LINE", 1_000_000)
    assert "a line of over 1 MB" in refusal(write("q\n" + "a" * 3_000_000))


def test_wrong_encodings(write):
    assert "line 2 is not utf-8" in refusal(write("q\né\n", encoding="cp1252"), encoding="utf8")
    assert "unknown" in refusal(write(TEXT), encoding="klingon")
    assert "line 6 is not UTF-8, though" in refusal(write(TEXT.encode() + b"D\xe9\xe7u,B\n"))


@pytest.mark.parametrize(
    "text",
    [
        *(TEXT.replace(",", separator) for separator in (";", "\t", "|", " , ")),
        "sep=:\n" + TEXT.replace(",", ":"),
        TEXT.replace("\n", ",\n"),
        TEXT.replace(",A", ', "A"'),
        "# exported 2024-01-01\n\n" + TEXT + "\nEnd of report\n",
        TEXT.replace("Déçu", "réponse,groupe\nDéçu"),
        TEXT.replace("Très bien,B", '"Très\nbien",B') + "\x1a",
    ],
)
def test_dialects(write, text):
    assert table(load(write(text), items="réponse", by="groupe")) == EXPECTED


def test_named_separator(write):
    assert table(load(write(TEXT.replace(",", "~")), by="groupe", separator="~")) == EXPECTED
    assert table(load(write(TEXT.replace(",", "\t")), by="groupe", separator="tab")) == EXPECTED
    assert "one character" in refusal(write(TEXT), separator="::")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "nothing in it"),
        ("\n,,\n", "nothing in it"),
        ("a,b\n", "no rows of data"),
        (TEXT + "Oui, merci,B\n", "row 6 has 3 cells but the header has 2"),
        (TEXT.replace("Déçu", '"Déçu'), "row 3 opens a quote"),
        ("Yes,m\nNo,m\nYes,f\nYes,m\n", "add a row that names the columns"),
        ("Yes\nNo\nYes\n", "add a row that names the columns"),
        ("Transport,2023\nBus,12\nWalk,30\n", "--shape crosstab"),
        ("<html><table></table></html>", "HTML"),
        (bytes(range(256)) + b"\0" * 99 + b"x", "neither text"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-12], "damaged"),
    ],
)
def test_unreadable(write, content, cause):
    message = refusal(write(content))
    assert "data.csv: " in message
    assert cause in message


def test_no_such_file(write, tmp_path):
    write(TEXT, "survey.csv")
    assert "did you mean 'survey.csv'?" in refusal(tmp_path / "survy.csv")
    assert "folder" in refusal(tmp_path)


def zipped(data):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("export/survey.csv", data)
    return buffer.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_compressed(write, pack):
    assert table(load(write(pack(TEXT.encode()), "data.packed"), by="groupe")) == EXPECTED


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(TEXT.encode("utf-16"))))
    assert table(load("-", by="groupe")) == EXPECTED
    monkeypatch.setattr("sys.stdin", io.StringIO(""))
    assert refusal("-") == "standard input: there is nothing in it"


@pytest.mark.parametrize("identifiers", ['"{""ImportId"":""a""}",{},{},{}\n', ""])
def test_qualtrics(write, identifiers):
    text = "StartDate,Finished,ResponseId,Q1\nStart Date,Finished,Response ID,Tea?\n" + identifiers
    text += "".join(f"2024-01-0{i} 10:00:00,{i % 2},R_{i},{'AB'[i % 2]}\n" for i in range(1, 6))
    data = load(write(text))
    assert [(tally.name, tally.label) for tally in data.tallies] == [("Q1", "Tea?")]
    assert table(data) == {"All": {"A": 2, "B": 3}}


def test_surveymonkey(write):
    text = "RespondentID,Tea?,Which?,\n,Response,Green,Black\n"
    text += "1,Yes,Green,Black\n2,No,,\n3,Yes,Green,\n"
    data = load(write(text), items="Tea?", ticks="Which*")
    assert table(data) == {"All": {"No": 1, "Yes": 2}}
    assert (data.ticks.name, data.ticks.items) == ("Which?", ("Green", "Black"))
    assert data.ticks.responses[0].tolist() == [[True, True], [False, False], [True, False]]


def test_a_spanner_over_respondents(write):
    text = "About you,,Opinions,\nid,sex,q1,q2\n1,m,a,b\n2,f,b,b\n3,f,a,a\n"
    assert table(load(write(text), items="q1", by="sex"))["f"] == {"a": 1, "b": 1}


def in_pieces(path, **given):
    """Read a small file as a large one is read."""
    with as_large_files():
        return load(path, **given)


ROWS = ["1,a,x,p,1.5", "2,b,y,p,2", "3,,x,p,1", "4,a,,p,1", "5,,,p,1", '6,"a\nb",y,"p,q",1']
ROWS += ["", ",,,,", " , ,,,", "7,b,x,5'\",3", "n1,q,g,other,w", "8,B ,x,,0", "9,a,x"]
ROWS += [
    '10,"say ""b""",y,,1',
    "Note: late,,,,",
    "11,,,,",
    '"",,"",,',
    "12,é,y,\u00a0,1",
    ",\u00a0,,,",
]


@given(
    st.lists(st.sampled_from(ROWS), max_size=60),
    st.sampled_from(["", "\n\n", "\n\nSource: us", "\n,,,,\nThanks,,,,\n"]),
    st.sampled_from(["", "Title\n\n", '"Long\r\ntitle",,,,\n', "\ufeff"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([{"by": "g"}, {}]),
)
def test_pieces_give_what_the_whole_gives(tmp_path_factory, rows, footer, title, ending, by):
    path = tmp_path_factory.getbasetemp() / "pieces.csv"
    text = title + ending.join(["n1,q,g,other,w", *ROWS[:2] * 3, *rows]) + footer
    path.write_bytes(text.encode())
    given = {"items": "q", "shape": "respondents", **by}
    whole, pieces = load(path, **given), in_pieces(path, **given)
    assert table(pieces) == table(whole)
    assert pieces.tallies[0].missing.tolist() == whole.tallies[0].missing.tolist()
    assert (pieces.ungrouped, pieces.messages[0]) == (whole.ungrouped, whole.messages[0])
    assert (pieces.plan, pieces.account) == (whole.plan, whole.account)


@given(st.lists(st.sampled_from(["Often", "Never", "", '"Some, times"']), max_size=90))
def test_one_column_in_pieces(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "column.csv"
    path.write_text("\n".join(["q", "Often", "Never", *rows, "", ""]))
    whole, pieces = load(path, separator=","), in_pieces(path, separator=",")
    assert table(pieces) == table(whole)
    assert pieces.tallies[0].missing.tolist() == whole.tallies[0].missing.tolist()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_large_file(write, encoding):
    rng = np.random.default_rng(0)
    answers, groups = rng.integers(0, 3, 60_000), np.arange(60_000) // 25_000
    weights = rng.integers(1, 9, 60_000) / 4
    labels = np.array(["Déçu", "Moyen", "Très bien; merci"])[answers]
    csv.writer(text := io.StringIO(), delimiter=";").writerows(
        [
            ("id", "q", "g", "w"),
            *zip(
                range(60_000),
                labels,
                groups,
                np.char.replace(weights.astype(str), ".", ","),
                strict=True,
            ),
        ]
    )
    path = write(text.getvalue(), encoding=encoding)
    assert path.stat().st_size > delimited.LARGE_BYTES
    (tally,) = load(path, items="q", by="g", weight="w").tallies
    assert tally.counts.ravel().tolist() == np.bincount(3 * answers + groups).tolist()
    assert (
        tally.weights.sums.ravel().tolist() == np.bincount(3 * answers + groups, weights).tolist()
    )
    spoilt = write(text.getvalue() + "60000;Moyen;2;-1\r\n", encoding=encoding)
    assert "row 60002, column 'w'" in refusal(spoilt, items="q", weight="w")
