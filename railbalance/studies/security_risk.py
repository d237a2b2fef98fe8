"""Where passengers are assaulted, the harm once unreported cases count, and whether a countermeasure pays."""

from bisect import bisect_right
from collections.abc import Iterator

import pandas as pd

from data_contracts.errors import Finding, InputError, Problem, refuse, suggest
from data_contracts.names import fold
from data_contracts.studies import security_risk_tables as tables
from data_contracts.studies.results import Answer, Chart, StudyInputs
from data_contracts.studies.security_risk import Countermeasure, SecurityRisk
from railbalance.studies.counting import dense_ranks, one_spelling, poisson_interval
from railbalance.studies.discounting import present_value_factor

NO_GROUP = "(not given)"
ASSUMED_RATES = {
    "homicide": 1.0,
    **dict.fromkeys(("wounding", "robbery", "snatch_theft", "rape", "indecent_assault", "extortion"), 0.4),
    "sexual_harassment": 0.22,
}


def checked_assaults(rows: pd.DataFrame, settings: SecurityRisk) -> pd.DataFrame:
    """With a count in every row. A column is filled throughout or not at all: a blank is never read as 0."""
    problems = [
        Problem(
            "The cell is blank, and others in its column are not.",
            "Fill it in.",
            settings.assaults,
            row=row,
            column=column,
        )
        for column in ("recorded", "fatalities", "injuries")
        if rows[column].notna().any()
        for row in rows.loc[rows[column].isna(), "source_row"]
    ]
    problems += [
        Problem(
            "The column is missing or empty.",
            "Fill it, or take it out of group_by.",
            settings.assaults,
            column=column,
        )
        for column in settings.group_by
        if rows[column].isna().all()
    ]
    refuse(problems)
    spellings = {
        column: one_spelling(rows[column].fillna(NO_GROUP)) for column in ("assault_type", *settings.group_by)
    }
    return rows.assign(**spellings, recorded=rows["recorded"].fillna(1).astype("int64"))


def uses_assumed_rates(assaults: pd.DataFrame, settings: SecurityRisk) -> bool:
    return settings.reporting_rates is None and bool(assaults["reporting_rate"].isna().all())


def corrected_counts(assaults: pd.DataFrame, settings: SecurityRisk) -> pd.DataFrame:
    """Each type at each location. A type that has a rate and no record there gets the stand-in count."""
    listed = ASSUMED_RATES if uses_assumed_rates(assaults, settings) else settings.reporting_rates or {}
    rates = {fold(name): rate for name, rate in listed.items()}
    folded = assaults["assault_type"].map(fold)
    names = {fold(name): name for name in listed} | dict(zip(folded, assaults["assault_type"], strict=True))
    rows = []
    for location in sorted(set(assaults["location"])):
        for key, name in names.items():
            of_type = assaults[folded == key]
            here = of_type[of_type["location"] == location]
            rate = (
                _written_rate(here, settings.assaults)
                or rates.get(key)
                or _written_rate(of_type, settings.assaults)
            )
            if not rate:
                mend = f"{suggest(name, listed)}Give each type its rate in the setting reporting_rates."
                row = int(of_type["source_row"].iloc[0])
                raise InputError(
                    Problem(
                        f"'{name}' has no reporting rate.",
                        mend,
                        settings.assaults,
                        row=row,
                        column="assault_type",
                    )
                )
            recorded = here["recorded"].sum()
            rows.append(
                (name, location, recorded, not recorded, rate, (recorded or settings.unseen_count) / rate)
            )
    return pd.DataFrame(
        rows,
        columns=["assault_type", "location", "recorded", "stand_in", "reporting_rate", "corrected_count"],
    )


def group_rates(
    assaults: pd.DataFrame, exposure: pd.DataFrame | None, settings: SecurityRisk
) -> pd.DataFrame:
    """Counts and rates of each group. A group with passengers and no incident is listed too."""
    groupings = {fold(name): name for name in ("location", "assault_type", *settings.group_by)}
    groups: dict[tuple[str, str], dict[str, object]] = {}
    for grouping in groupings.values():
        for group, recorded in assaults.groupby(grouping, sort=False)["recorded"].sum().items():
            groups[grouping, _key(str(group))] = {"grouping": grouping, "group": group, "recorded": recorded}
    for row in [] if exposure is None else exposure.to_dict("records"):
        file, number = settings.exposure or "", row["source_row"]
        if not (counted_by := groupings.get(fold(row["grouping"]))):
            mend = f"{suggest(row['grouping'], groupings.values())}Add it to group_by."
            raise InputError(
                Problem(
                    f"Nothing is counted by '{row['grouping']}'.", mend, file, row=number, column="grouping"
                )
            )
        unseen = {"grouping": counted_by, "group": row["group"], "recorded": 0}
        entry = groups.setdefault((counted_by, _key(row["group"])), unseen)
        if "passengers" in entry:
            raise InputError(
                Problem("The group is there twice.", "Keep one.", file, row=number, column="group")
            )
        entry["passengers"] = row["passengers"]
    table = pd.DataFrame(groups.values(), columns=["grouping", "group", "recorded", "passengers"])
    millions = table["passengers"].astype(float).where(lambda passengers: passengers > 0) / 1e6
    low, high = poisson_interval(table["recorded"])
    table = table.assign(
        rate_per_million=table["recorded"] / millions,
        rate_low_per_million=low / millions,
        rate_high_per_million=high / millions,
    )
    ranked = (
        part.assign(count_rank=dense_ranks(part["recorded"]), rate_rank=dense_ranks(part["rate_per_million"]))
        for _, part in table.groupby("grouping", sort=False)
    )
    return pd.concat(part.sort_values("count_rank", kind="stable") for part in ranked)


def _key(group: str) -> str:
    """Punctuation is kept, because it tells <18 from 18+."""
    return " ".join(group.casefold().replace("_", " ").split())


def _written_rate(rows: pd.DataFrame, file: str) -> float | None:
    written = rows.dropna(subset="reporting_rate").drop_duplicates("reporting_rate")
    if len(written) > 1:
        first, second = written["source_row"].iloc[:2]
        what = f"Row {first} gives this type another rate."
        raise InputError(
            Problem(
                what, "Give one rate for each type and location.", file, row=second, column="reporting_rate"
            )
        )
    return None if written.empty else float(written["reporting_rate"].iloc[0])


HARMED = ["fatalities", "injuries"]
CLASSES_BY_SEVERITY = {5: "CBBAA", 4: "DCBBA", 3: "DDCBB", 2: "EDDDB", 1: "EEDDC"}
RISK_MATRIX = {
    (severity, frequency): risk_class
    for severity, classes in CLASSES_BY_SEVERITY.items()
    for frequency, risk_class in enumerate(classes, start=1)
}


def location_risks(
    assaults: pd.DataFrame, types: pd.DataFrame, settings: SecurityRisk, inputs: StudyInputs
) -> pd.DataFrame:
    """Severity is the harm per recorded incident. The yearly risk applies it to the corrected count."""
    counts = types.groupby("location")[["recorded", "corrected_count"]].sum()
    table = counts.join(_casualties(assaults, counts["recorded"], settings, inputs)).reset_index()
    harm = (table["fatalities"] + settings.injury_weight * table["injuries"]).astype(float)
    table["severity"] = harm / table["recorded"].where(table["recorded"] > 0)
    incidents_per_year = table["corrected_count"] / settings.years
    table["risk_per_year"] = table["severity"] * incidents_per_year
    for location in settings.hazards.keys() - set(table["location"]):
        setting = f"studies.security-risk.hazards.{location}"
        raise InputError(Problem("No assault is recorded there.", "Remove it.", setting=setting))
    matrix = _matrix(settings, inputs)
    levels = [
        _levels(settings, *row)
        for row in zip(table["location"], table["severity"], incidents_per_year, strict=True)
    ]
    classes = [(*pair, matrix[pair]) if pair else (None, None, None) for pair in levels]
    return table.join(pd.DataFrame(classes, columns=tables.RISK_MATRIX.column_names))


def _casualties(
    assaults: pd.DataFrame, recorded: pd.Series, settings: SecurityRisk, inputs: StudyInputs
) -> pd.DataFrame:
    in_the_records = assaults[HARMED].notna().any()
    if in_the_records.any() if settings.casualties else not in_the_records.all():
        mend = f"Give fatalities and injuries either as columns of {settings.assaults} or in this table."
        what = "Casualties are given twice." if settings.casualties else "Casualties are missing."
        raise InputError(Problem(what, mend, setting="studies.security-risk.casualties"))
    file = settings.casualties or settings.assaults
    rows = inputs.table(file, tables.CASUALTIES) if settings.casualties else assaults
    totals = rows.groupby("location")[HARMED].sum()
    for location in sorted({*totals.index, *recorded.index}):
        if location not in totals.index:
            raise InputError(Problem(f"There is no row for {location}.", "Add it.", file, column="location"))
        if totals.loc[location].to_numpy().any() and not recorded.get(location):
            what = f"'{location}' has casualties and no recorded incident."
            raise InputError(Problem(what, "Correct one of the two.", file, column="location"))
    return totals


def _levels(
    settings: SecurityRisk, location: str, severity: float, per_year: float
) -> tuple[int, int] | None:
    for place, hazard in settings.hazards.items():
        if place == location:
            return hazard.severity_level, hazard.frequency_level
    if not (settings.severity_bands and settings.frequency_bands) or pd.isna(severity):
        return None
    # Rounded, so that a value on a limit does not slip below it by the last bit.
    return (
        1 + bisect_right(settings.severity_bands, round(severity, 12)),
        1 + bisect_right(settings.frequency_bands, round(per_year, 9)),
    )


def _matrix(settings: SecurityRisk, inputs: StudyInputs) -> dict[tuple[int, int], str]:
    if not settings.risk_matrix:
        return RISK_MATRIX
    rows = inputs.table(settings.risk_matrix, tables.RISK_MATRIX).to_dict("records")
    matrix = {(row["severity_level"], row["frequency_level"]): row["risk_class"] for row in rows}
    if missing := sorted(RISK_MATRIX.keys() - matrix.keys()):
        what = f"Severity {missing[0][0]} and frequency {missing[0][1]} have no class."
        raise InputError(Problem(what, "Give all 25 pairs.", settings.risk_matrix, column="risk_class"))
    return matrix


def appraise(
    measure: Countermeasure,
    risk_per_year: float,
    value_of_fatality: float,
    discount_rate: float,
    inflation_rate: float,
) -> dict[str, float | None]:
    """The ratio is proportional to the value of a fatality and to the reduction: hence the break-evens."""
    units = measure.stations * measure.cameras_per_station
    factor = present_value_factor(measure.horizon_years, discount_rate, inflation_rate)
    benefit = risk_per_year * measure.reduction * value_of_fatality
    cost = units * (measure.install_cost + measure.upkeep_cost * factor)
    ratio = benefit * factor / cost
    return {
        "value_of_fatality": value_of_fatality,
        "reduction": measure.reduction,
        "annual_benefit": benefit,
        "capital_cost": units * measure.install_cost,
        "annual_upkeep": units * measure.upkeep_cost,
        "present_value_factor": factor,
        "pv_benefit": benefit * factor,
        "pv_cost": cost,
        "benefit_cost_ratio": ratio,
        "break_even_value_of_fatality": value_of_fatality / ratio if ratio else None,
        "break_even_reduction": cost / (risk_per_year * value_of_fatality * factor)
        if risk_per_year
        else None,
    }


VALUE_FACTORS = (0.5, 1, 2, 5)
REDUCTIONS = (0.05, 0.1, 0.25, 0.5, 1.0)
CAVEATS = (
    "Unreported cases get the severity of recorded ones, though they are probably milder. Mental harm, "
    "monitoring staff, vandalism and the sense of safety are not priced.",
    "The risk class follows from your own levels or bands: the matrix has no numerical limits.",
)
ASSUMED_RATES_CAVEAT = (
    "The reporting rates are assumed, from the upper ends of British survey ranges. They correct least, so "
    "the corrected counts are low estimates."
)


def run(settings: SecurityRisk, inputs: StudyInputs) -> Answer:
    assaults = checked_assaults(inputs.table(settings.assaults, settings.assaults_contract), settings)
    exposure = inputs.table(settings.exposure, tables.EXPOSURE) if settings.exposure else None
    types = corrected_counts(assaults, settings)
    locations = location_risks(assaults, types, settings, inputs)
    groups = group_rates(assaults, exposure, settings)
    measures, sensitivity = _appraisals(settings, locations)
    stand_ins = (
        f"A type never recorded at a location counts as {settings.unseen_count:g} incidents there: "
        f"{types['stand_in'].sum()} of the {len(types)} counts are such stand-ins."
    )
    return Answer(
        tables={
            tables.LOCATIONS: locations,
            tables.TYPES: types,
            tables.GROUPS: groups,
            tables.COUNTERMEASURES: measures,
            tables.SENSITIVITY: sensitivity,
        },
        headlines=(*_risks_in_words(locations, groups), *_measures_in_words(measures, inputs.currency)),
        caveats=(*CAVEATS, stand_ins, *[ASSUMED_RATES_CAVEAT] * uses_assumed_rates(assaults, settings)),
        charts=(
            Chart(
                "bar",
                "Assaults, with the unreported ones",
                tables.TYPES,
                "assault_type",
                "corrected_count",
                "Type",
                f"Incidents in {settings.years:g} years",
                "location",
            ),
        ),
        shown={
            tables.LOCATIONS: (
                "location",
                "recorded",
                "corrected_count",
                "severity",
                "risk_per_year",
                "risk_class",
            ),
            tables.GROUPS: ("grouping", "group", "recorded", "count_rank", "rate_per_million", "rate_rank"),
        },
        findings=_findings(groups),
    )


def _appraisals(settings: SecurityRisk, locations: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    risks = locations.set_index("location")["risk_per_year"].dropna()
    value, rates = settings.value_of_fatality or 0, (settings.discount_rate, settings.inflation_rate)
    values = sorted({*(value * factor for factor in VALUE_FACTORS), *settings.other_values_of_fatality})
    measures, sensitivity = [], []
    for name, measure in settings.countermeasures.items():
        if unseen := sorted(set(measure.locations) - set(risks.index)):
            what = f"'{unseen[0]}' has no recorded incident, so its risk is not known."
            raise InputError(
                Problem(
                    what, "Leave it out.", setting=f"studies.security-risk.countermeasures.{name}.locations"
                )
            )
        risk = risks[sorted(set(measure.locations))].sum()
        measures.append({"countermeasure": name, **appraise(measure, risk, value, *rates)})
        sensitivity += [
            {
                "countermeasure": name,
                **appraise(measure.model_copy(update={"reduction": cut}), risk, other, *rates),
            }
            for other in values
            for cut in sorted({*REDUCTIONS, measure.reduction})
        ]
    return pd.DataFrame(measures), pd.DataFrame(sensitivity)


def _risks_in_words(locations: pd.DataFrame, groups: pd.DataFrame) -> Iterator[str]:
    for row in locations.to_dict("records"):
        where = "At stations" if row["location"] == "station" else "On trains"
        if not row["recorded"]:
            yield f"{where}, no incident is recorded, so the severity and the risk are not known."
            continue
        risk_class = f" (class {row['risk_class']})" if pd.notna(row["risk_class"]) else ""
        yield (
            f"{where}, {row['recorded']:,} recorded incidents stand for {row['corrected_count']:,.1f}: "
            f"{row['risk_per_year']:.3g} equivalent fatalities a year{risk_class}."
        )
    for grouping, part in groups.groupby("grouping", sort=False):
        if part["rate_rank"].notna().any():
            most, worst = part.iloc[0], part[part["rate_rank"] == 1].iloc[0]
            yield (
                f"By {grouping}, {most['group']} has the most incidents ({most['recorded']:,}), "
                f"and {worst['group']} the highest rate: {worst['rate_per_million']:.3g} per million "
                f"passengers, from {worst['recorded']:,}."
            )


def _measures_in_words(measures: pd.DataFrame, currency: str) -> Iterator[str]:
    for row in measures.to_dict("records"):
        ratio, needed = row["benefit_cost_ratio"], row["break_even_reduction"]
        verdict = "pays" if ratio >= 1 else "does not pay"
        yield f"{row['countermeasure']} {verdict}: its benefit/cost ratio is {ratio:.3g}."
        if ratio > 0:
            yield (
                f"It breaks even at {row['break_even_value_of_fatality']:,.0f} {currency} for a fatality, "
                f"or at a reduction of {needed:.0%}{', which is out of reach' if needed > 1 else ''}."
            )


def _findings(groups: pd.DataFrame) -> tuple[Finding, ...]:
    rated = groups["grouping"].isin(groups.loc[groups["passengers"].notna(), "grouping"])
    unrated = groups[rated & groups["rate_per_million"].isna()]
    if unrated.empty:
        return ()
    names = ", ".join(unrated["grouping"] + " " + unrated["group"])
    return (
        Finding(
            "group_without_exposure",
            tables.GROUPS.name,
            f"These have no passengers, and so no rate: {names}.",
        ),
    )
