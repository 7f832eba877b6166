"""Write simulated_survey.csv. No region, district or respondent is real."""

from pathlib import Path

import numpy as np
import pandas as pd

# Districts in each region, of which eight are sampled, and its adults in thousands.
REGIONS = {"North": (120, 410), "East": (64, 230), "South": (210, 780), "West": (90, 300)}
SAMPLED = 8
AGES = ["18 to 39", "40 to 64", "65 or over"]
HEALTH = ["Very good", "Good", "Fair", "Poor"]
TRAVEL = ["Car", "Public transport", "Bicycle", "On foot"]

generator = np.random.default_rng(2024)
districts = []
for region, (in_region, thousands) in REGIONS.items():
    for district in range(1, SAMPLED + 1):
        n = int(generator.integers(45, 76))
        age = generator.choice(3, n, p=[0.36, 0.42, 0.22])
        # Neighbours are alike: a little in their health, and much more in how they travel.
        illness = generator.normal(0, 0.25) + 0.45 * age + generator.normal(size=n)
        habits = generator.dirichlet([9, 5, 2, 3])
        ways = np.log(habits) + np.outer(age, [0.1, 0, -0.5, 0.2]) + generator.gumbel(size=(n, 4))
        weight = 1000 * thousands / SAMPLED / n * generator.lognormal(0, 0.25, n)
        people = {
            "region": region,
            "district": district,
            "districts": in_region,
            "weight": weight.round(1),
            "sex": generator.choice(["Female", "Male"], n),
            "age": np.take(AGES, age),
            "health": np.take(HEALTH, np.digitize(illness, [-0.2, 0.9, 1.8])),
            "travel": np.take(TRAVEL, ways.argmax(axis=1)),
        }
        districts.append(pd.DataFrame(people))
survey = pd.concat(districts, ignore_index=True)
survey.loc[generator.random(len(survey)) < 0.02, "health"] = ""
survey.to_csv(Path(__file__).with_name("simulated_survey.csv"), index=False)
