"""messages-2/ lists what the second release let a user reword: each identifier, with its
parameters in the forms that its text gave them.

Never edit the list: it stands for translations that we cannot reach.
"""

import json
from pathlib import Path

import mnci_report as mnci
from mnci_report.base.errors import InputError
from mnci_report.words.user_wording import checked

STORED = Path(__file__).with_name("messages-2") / "parameters.json"
PARAMETERS = json.loads(STORED.read_text("utf-8"))
WORDING = {
    identifier: " ".join(["Reworded", *(f"{{{parameter}}}" for parameter in parameters)])
    for identifier, parameters in PARAMETERS.items()
}


def test_every_message_of_the_release_is_here():
    assert len(PARAMETERS) == 601


def test_each_message_can_still_be_reworded_with_its_parameters():
    refused = []
    for identifier, words in WORDING.items():
        try:
            checked({identifier: words})
        except InputError as error:
            refused.append(str(error))
    assert refused == []


def test_a_file_that_rewords_every_message_is_accepted(tmp_path):
    lines = [f"{key} = {json.dumps(words, ensure_ascii=False)}\n" for key, words in WORDING.items()]
    path = tmp_path / "wording.toml"
    path.write_text("".join(lines), "utf-8")
    report = mnci.build({"bus": 91, "bicycle": 49, "walk": 37}, wording_file=path, check=False)
    assert "Reworded" in repr(report)
