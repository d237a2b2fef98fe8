"""Small made-up railways as workspaces, and a slow pricing of them that shares no code with the product."""

from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise, permutations, product

import numpy as np
import pandas as pd
import yaml
from scipy.stats import gamma

WAYS = ("out", "back")
VALUE_OF_TIME, WAITING_WEIGHT, CROWDING_WEIGHT, STOP_LOSS_MIN, MARGIN, GAP_CV = 0.2, 2, 1.6, 0.5, 0.1, 0.5


@dataclass
class Railway:
    """Stations are letters. A line is its stations in order, and a ring repeats its first at the end."""

    lines: dict
    patterns: dict
    """By line and name, the stations that it passes. Those that it skips are in lower case."""
    places: dict = field(default_factory=dict)
    trips: dict = field(default_factory=dict)
    """By hour, origin and destination."""
    run_min: dict = field(default_factory=dict)
    km: dict = field(default_factory=dict)
    overtaking: str = ""
    dwell_s: float = 30
    capacity: float = 12
    most: int = 4
    most_shared: int | None = None
    penalty_min: float = 3
    per_train_km: float = 4
    hours: tuple = (8,)

    def write(self, folder):
        lines = {name: self._write_line(folder / "lines" / name, name) for name in self.lines}
        network = {"plan_together": True, "transfer_penalty_min": self.penalty_min}
        settings = {
            "name": "Synthetic",
            "currency": "EUR",
            "costs": {
                "value_of_time_per_min": VALUE_OF_TIME,
                "per_train_km": self.per_train_km,
                "waiting_weight": WAITING_WEIGHT,
                "crowding_weight": CROWDING_WEIGHT,
                "waiting_rule": "direct_trains",
            },
            "inputs": {
                "ridership": {"day_type": "weekday"},
                "network": network | {"max_trains_per_hour": self.most_shared},
            },
            "lines": lines,
        }
        (folder / "railbalance.yaml").write_text(yaml.safe_dump(settings, sort_keys=False), "utf-8")
        (folder / "inbox" / "ridership").mkdir(parents=True, exist_ok=True)
        rows = [(*key, passengers) for key, passengers in self.trips.items()]
        trips = pd.DataFrame(rows, columns=["hour", "origin", "destination", "passengers"])
        trips.to_csv(folder / "inbox" / "ridership" / "trips.csv", index=False)
        return folder

    def _write_line(self, folder, name):
        folder.mkdir(parents=True, exist_ok=True)
        order = self.lines[name]
        tables = {
            "stations": [
                {"station": each, "km": at, "dwell_s": self.dwell_s, "overtaking": each in self.overtaking}
                for at, each in enumerate(dict.fromkeys(order))
            ],
            "sections": [
                {"from_station": a, "to_station": b, "run_min": self.run_min.get(a + b, 2), "direction": way}
                | {"km": self.length_km(a + b), "capacity": self.capacity}
                for way, stations in zip(WAYS, (order, order[::-1]), strict=True)
                for a, b in pairwise(stations)
            ],
            "timetable": [
                {"day_type": "weekday", "hour": hour, "direction": way, "pattern": each, "trains_per_hour": 2}
                for hour, way, each in product(self.hours, WAYS, self.patterns[name])
            ],
        }
        for table, rows in tables.items():
            pd.DataFrame(rows).to_csv(folder / f"{table}.csv", index=False)
        patterns = {
            pattern: {
                "ends": [path[0], path[-1]],
                "via": list(path[1:-1].upper()),
                "skips": [each.upper() for each in path if each.islower()],
            }
            for pattern, path in self.patterns[name].items()
        }
        limits = {"max_trains_per_hour": self.most, "margin": MARGIN, "headway_cv": GAP_CV}
        places = self.places.get(name, 100)
        return {"directions": list(WAYS), "train_capacity": places, "patterns": patterns} | limits

    def length_km(self, section):
        return self.km.get("".join(sorted(section)), 1)

    def section_min(self, section):
        return self.run_min.get(section, 2) + self.dwell_s / 60


def random_railway(seed):
    """A ring with an express, and a line of smaller trains that shares two of its sections."""
    random = np.random.default_rng(seed)
    lines = {"ring": "ABCDEA", "cross": "XBCDY"}
    express = ["AbcD", "ABcdE", "AbCdE", "AbCdeA", "BcDeA"][seed % 5]
    patterns = {"ring": {"round": "ABCDEA", "fast": express}, "cross": {"full": "XBCDY"}}
    if seed % 2:
        patterns["cross"] = {"west": "XBCD", "east": "BCDY"}
    sections = [a + b for order in lines.values() for way in (1, -1) for a, b in pairwise(order[::way])]
    busy = random.choice([4, 15, 40])
    return Railway(
        lines,
        patterns,
        places={"ring": 120, "cross": 70},
        trips={(8, *pair): round(random.exponential(busy), 2) for pair in permutations("ABCDEXY", 2)},
        run_min={each: round(random.uniform(1.5, 6), 3) for each in sections},
        km={each: round(random.uniform(0.5, 3), 2) for each in sections},
        overtaking=["", "C"][seed % 3 == 0],
        dwell_s=random.choice([30, 120, 300]).item(),
        capacity=random.choice([8, 14]).item(),
        most=5,
        most_shared=[None, 9][seed % 4 == 1],
        penalty_min=random.choice([0.5, 3]).item(),
        per_train_km=random.choice([1, 4]).item(),
    )


class SlowPlanner:
    """A plan is the trains an hour by line, direction and pattern."""

    def __init__(self, railway):
        self.railway = railway
        self.runs = {
            (line, way, name): path[::step]
            for line, patterns in railway.patterns.items()
            for way, step in zip(WAYS, (1, -1), strict=True)
            for name, path in patterns.items()
        }
        self.skip_min = railway.dwell_s / 60 + STOP_LOSS_MIN
        self.paths = {(a, b): self._path(a, b) for _, a, b in railway.trips}
        self.loads = dict.fromkeys((each for run in self.runs.values() for each in _sections(run)), 0.0)
        for (_, a, b), passengers in railway.trips.items():
            for section in _sections(self.paths[a, b]):
                self.loads[section] += passengers
        self.slots = {
            (key, section): self._slots(run, section)
            for key, run in self.runs.items()
            for section in _sections(run)
        }
        self.offers = cache(self._offers)

    def plans(self, way):
        """Every plan of one direction that keeps the limits."""
        keys = [key for key in self.runs if key[1] == way]
        for trains in product(range(self.railway.most + 1), repeat=len(keys)):
            if self._is_allowed(plan := dict(zip(keys, trains, strict=True))):
                yield plan

    def costs(self, plan):
        railway, costs = (
            self.railway,
            dict.fromkeys(["left_behind", "crowding", "knock_on_delay", "operating"], 0.0),
        )
        for section, load in self.loads.items():
            here = [key for key in plan if (key, section) in self.slots]
            trains = sum(plan[key] for key in here)
            places = sum(plan[key] * railway.places[key[0]] for key in here)
            costs["left_behind"] += WAITING_WEIGHT * (30 + 30 / trains) * max(load - places, 0)
            weight = np.interp(load, [0.35 * places, places], [1, CROWDING_WEIGHT])
            costs["crowding"] += (weight - 1) * load * railway.section_min(section)
            slots = sum(plan[key] * self.slots[key, section] for key in here)
            whole = [int(slots), int(slots) + 1]
            delays = [queue_min(each, 60 / (railway.capacity * (1 + MARGIN))) for each in whole]
            costs["knock_on_delay"] += load * np.interp(slots, whole, delays)
            costs["operating"] += trains * railway.length_km(section) * railway.per_train_km / VALUE_OF_TIME

        @cache
        def cheapest(path):
            options = (
                self._ride_min(plan, path[: end + 1])
                + (railway.penalty_min + cheapest(path[end:]) if path[end + 1 :] else 0)
                for end in range(1, len(path))
            )
            return min(options)

        costs["trips"] = sum(count * cheapest(self.paths[a, b]) for (_, a, b), count in railway.trips.items())
        return {term: minutes * VALUE_OF_TIME for term, minutes in costs.items()}

    def _ride_min(self, plan, ride):
        """The best of every set of trains that a passenger could wait for."""
        offers = [(plan[key], minutes) for key, minutes in self.offers(ride) if plan[key]]
        best = np.inf
        for taken in product((0, 1), repeat=len(offers)):
            if chosen := [offer for offer, is_taken in zip(offers, taken, strict=True) if is_taken]:
                spent = WAITING_WEIGHT * 30 + sum(trains * minutes for trains, minutes in chosen)
                best = min(best, spent / sum(trains for trains, _ in chosen))
        return best

    def _offers(self, ride):
        offers = []
        for key, run in self.runs.items():
            laps = run + run[1:] if run[0] == run[-1] else run
            if (
                (at := laps.upper().find(ride)) >= 0
                and (part := laps[at : at + len(ride)])[0].isupper()
                and part[-1].isupper()
            ):
                skipped = sum(map(str.islower, part))
                offers.append(
                    (key, sum(map(self.railway.section_min, _sections(ride))) - skipped * self.skip_min)
                )
        return offers

    def _path(self, origin, destination):
        """The quickest chain of up to three rides, with a penalty for each."""
        laps = [
            order + order[1:] if order[0] == order[-1] else order for order in self.railway.lines.values()
        ]
        rides = {
            lap[::way][first:last]
            for lap, way in product(laps, (1, -1))
            for first in range(len(lap))
            for last in range(first + 2, len(lap) + 1)
        }
        rides = sorted(each for each in rides if len(set(each)) == len(each))
        found, reached = [], [(0.0, origin)]
        for _ in range(3):
            reached = [
                (
                    cost + self.railway.penalty_min + sum(map(self.railway.section_min, _sections(ride))),
                    path + ride[1:],
                )
                for cost, path in reached
                for ride in rides
                if ride[0] == path[-1] and not set(ride[1:]) & set(path)
            ]
            found += [each for each in reached if each[1][-1] == destination]
        return min(found)[1]

    def _slots(self, run, section):
        at = _sections(run).index(section)
        places = [
            0,
            *(n for n, each in enumerate(run) if each.upper() in self.railway.overtaking),
            len(run) - 1,
        ]
        first, last = max(n for n in places if n <= at), min(n for n in places if n > at)
        gain_min = sum(map(str.islower, run[first + 1 : last + 1])) * self.skip_min
        return 1 + gain_min * self.railway.capacity * (1 + MARGIN) / 60

    def _is_allowed(self, plan):
        railway = self.railway
        for section in {section for key in plan for section in _sections(self.runs[key])}:
            here = [key for key in plan if (key, section) in self.slots]
            lines = {key[0] for key in here}
            for own in ([key for key in here if key[0] == line] for line in lines):
                calling = [sum(plan[key] for key in own if station in self.runs[key]) for station in section]
                if (
                    min(calling) < 1
                    or sum(plan[key] * self.slots[key, section] for key in own) > railway.most + 1e-9
                ):
                    return False
            slots = sum(plan[key] * self.slots[key, section] for key in here)
            if len(lines) > 1 and slots > (railway.most_shared or railway.capacity) + 1e-9:
                return False
        return True


@cache
def queue_min(trains, headway_min, run=5000):
    """Spitzer's identity: the mean over a run of the expected positive parts of the partial sums."""
    k, shape = np.arange(1, run), 1 / GAP_CV**2
    scale = 60 / trains / shape
    below = k * headway_min * gamma.cdf(k * headway_min, k * shape, scale=scale)
    excess = below - k * shape * scale * gamma.cdf(k * headway_min, k * shape + 1, scale=scale)
    return float(((run - k) / (run * k) * excess).sum())


def _sections(stations):
    return [a + b for a, b in pairwise(stations.upper())]
