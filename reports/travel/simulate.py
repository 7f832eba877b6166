"""Write survey.csv: an invented travel survey, laid out as a survey tool would export it."""

from pathlib import Path

import numpy as np
import pandas as pd

RESPONDENTS = 900
MODES = ["Car", "Bus or train", "Bicycle", "On foot"]
MODE_PROPORTIONS = {"Town": [0.38, 0.31, 0.17, 0.14], "Country": [0.66, 0.16, 0.11, 0.07]}
RATINGS = ["Good", "Fair", "Poor", "Refused"]
RATING_PROPORTIONS = {"Town": [0.45, 0.33, 0.19, 0.03], "Country": [0.27, 0.34, 0.36, 0.03]}
BARRIERS = ["Cost", "Too few services", "Too far to a stop"]
BARRIER_PROPORTIONS = {"Town": [0.42, 0.24, 0.10], "Country": [0.38, 0.57, 0.33]}


def respondent(generator: np.random.Generator) -> dict[str, object]:
    area = "Town" if generator.random() < 0.6 else "Country"
    age = int(generator.integers(16, 80))
    ticked = generator.random(len(BARRIERS)) < BARRIER_PROPORTIONS[area]
    return {
        "area": area,
        "age": age,
        "mode": generator.choice(MODES, p=MODE_PROPORTIONS[area]),
        "rating": generator.choice(RATINGS, p=RATING_PROPORTIONS[area]),
        "barriers": ";".join(np.array(BARRIERS)[ticked]),
        # The young answer surveys less often, so they weigh more.
        "weight": round(generator.lognormal(0.3 if age < 35 else -0.15, 0.25), 3),
    }


if __name__ == "__main__":
    generator = np.random.default_rng(1965)
    people = pd.DataFrame(respondent(generator) for _ in range(RESPONDENTS))
    people.index = pd.RangeIndex(1, RESPONDENTS + 1, name="id")
    people.to_csv(Path(__file__).with_name("survey.csv"), lineterminator="\n")
