import pytest

from tests.rbridge.recounts import EVENTS, people


@pytest.fixture
def csv(tmp_path):
    people().to_csv(tmp_path / "people.csv", index=False)
    return tmp_path / "people.csv"


@pytest.fixture
def events(tmp_path, csv):
    (tmp_path / "events.csv").write_text(EVENTS)
    return tmp_path / "events.csv", {"ticks": "term", "subject": "id", "population": str(csv)}
