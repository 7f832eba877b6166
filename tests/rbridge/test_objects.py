"""R saves again the data in a file that Python cannot parse."""

import pytest
import rdata

from mnci_report.rbridge.objects import resave_data
from tests.rbridge.examples import hide_r, rscript

SAVE = """
people <- data.frame(vote = factor(c("a", "b", "a")), age = 1:3)
fit <- glm(vote ~ age, binomial, people)
frame <- model.frame(fit)
save(people, fit, frame, file = "all.RData")
saveRDS(frame, "frame.rds")
saveRDS(fit, "fit.rds")
"""


def test_data_are_kept_and_models_are_dropped(tmp_path):
    assert rscript("-e", SAVE.strip(), cwd=tmp_path).returncode == 0
    resave_data(tmp_path / "all.RData", tmp_path / "again.rda")
    objects = rdata.read_rda(tmp_path / "again.rda", default_encoding="utf-8")
    assert {name: list(frame["vote"]) for name, frame in objects.items()} == {
        "frame": ["a", "b", "a"],
        "people": ["a", "b", "a"],
    }
    resave_data(tmp_path / "frame.rds", tmp_path / "again.rds")
    assert list(rdata.read_rds(tmp_path / "again.rds", default_encoding="utf-8").age) == [1, 2, 3]
    with pytest.raises(OSError, match="holds no data frame"):
        resave_data(tmp_path / "fit.rds", tmp_path / "none.rds")


def test_without_r_the_reason_is_given(tmp_path, monkeypatch):
    hide_r(monkeypatch, tmp_path)
    with pytest.raises(OSError, match="R was not found"):
        resave_data(tmp_path / "a.RData", tmp_path / "b.RData")
