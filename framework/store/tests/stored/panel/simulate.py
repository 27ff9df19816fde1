"""Writes data.csv and queries.csv: a daily panel with gaps, and a target of each kind."""

import datetime
import math
import random
from pathlib import Path

HEADER = (
    "date,site,latitude,longitude,region,wind,people,signed,skewed,cases,present,driven,"
    "x,y,plume,visits\n"
)
SITES, NEW_SITES, DAYS = 10, 2, 100

rng, moving = random.Random(1), random.Random(2)
places = [(48 + 3 * rng.random(), 8 + 4 * rng.random()) for _ in range(SITES + NEW_SITES)]
levels = [rng.gauss(0, 0.4) for _ in places]
weather = [0.0] * 4
data, points = [HEADER], [HEADER]


def poisson(rate: float) -> int:
    count, waited = 0, rng.expovariate(1)
    while waited < rate:
        count, waited = count + 1, waited + rng.expovariate(1)
    return count


for day in range(DAYS + 30):
    weather = [0.7 * w + rng.gauss(0, 0.5) for w in weather]
    for site, (north, east) in enumerate(places):
        # The last term ties together sites that are far apart, as only an empirical covariance can.
        z = weather[0] + weather[1] * math.sin(north) + weather[2] * math.cos(east)
        z += levels[site] + 0.6 * math.sin(day * 2 * math.pi / 7) + weather[3] * (-1) ** site
        wind, people, region = rng.uniform(0, 8), 200 + 100 * site, ("north", "south")[site % 2]
        cells = [
            datetime.date(2024, 1, 1) + datetime.timedelta(day),
            "ABCDEFGHIJKL"[site],
            f"{north:.2f},{east:.2f},{region},{wind:.1f},{people}",
            f"{z + rng.gauss(0, 0.2):.2f}",
            f"{max(0, math.exp(0.7 * z + rng.gauss(0, 0.2)) - 0.3):.2f}",
            poisson(people / 300 * math.exp(0.4 * z + 0.1 * (wind - 4) * (-1) ** site)),
            int(z + wind / 4 - 1 + rng.gauss(0, 0.7) > 0),
            f"{0.3 * z + (wind - 4) * (-1) ** site + rng.gauss(0, 0.2):.2f}",
        ]
        x, y = moving.random(), moving.random()
        cells += [
            f"{x:.2f},{y:.2f}",
            f"{math.exp((x - 0.5) * (wind - 4) + y + moving.gauss(0, 0.1)):.2f}",
            round(people / 300 * math.exp(0.4 * (wind - 4) * (-1) ** site + moving.gauss(0, 0.3))),
        ]
        line = ",".join(map(str, cells)) + "\n"
        gap = (site == 0 and 40 <= day < 55) or (site == 1 and day >= 90) or (day + site) % 23 == 0
        if site < SITES and day < DAYS and not gap:
            data.append(line)
        if day in (20, 40, 47, 95, DAYS, DAYS + 29) and site in (0, 1, 3, SITES, SITES + 1):
            points.append(line)

Path(__file__).with_name("data.csv").write_text("".join(data))
Path(__file__).with_name("queries.csv").write_text("".join(points))
