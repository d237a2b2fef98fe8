"""Whether a dearer, more efficient option earns its price back, and how soon."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from data_contracts.errors import Finding, Problem, refuse
from data_contracts.studies import life_cycle_cost_tables as tables
from data_contracts.studies.life_cycle_cost import LifeCycleCost
from data_contracts.studies.results import Answer, Chart, StudyInputs
from data_contracts.tables import Table
from railbalance.studies.discounting import present_value_factor


def option_costs(
    rows: pd.DataFrame, horizon_years: int, discount_rate: float, co2_kg_per_kwh: float | None
) -> pd.DataFrame:
    """A cost that is given wins over its formula. One with no price stays NaN, and the total says so."""
    energy = rows["units"] * rows["watts_per_unit"] * rows["hours_per_year"] / 1000
    life_years = rows["life_hours"] / rows["hours_per_year"]
    by_formula = (rows["units"] * rows["lamp_price"] / life_years).mask(rows["lamp_price"] == 0, 0)
    lamps = rows["lamp_cost_per_year"].fillna(by_formula)
    initial = rows["initial_cost"].fillna(rows["units"] * rows["fitting_price"])
    running = energy * rows["tariff_per_kwh"] + lamps.fillna(0)
    unpriced = pd.DataFrame({"initial cost": initial.isna(), "lamps": lamps.isna()})
    return rows.assign(
        energy_kwh_per_year=energy,
        co2_kg_per_year=None if co2_kg_per_kwh is None else energy * co2_kg_per_kwh,
        energy_cost_per_year=energy * rows["tariff_per_kwh"],
        lamp_cost_per_year=lamps,
        running_cost_per_year=running,
        initial_cost=initial,
        total_cost=initial.fillna(0) + running * present_value_factor(horizon_years, discount_rate),
        total_leaves_out=unpriced.apply(lambda row: " and ".join(row.index[row]) or None, axis="columns"),
        life_years=life_years,
        lumens_per_watt=rows["lumens_per_unit"] / rows["watts_per_unit"].where(rows["watts_per_unit"] > 0),
    )


def paybacks(options: pd.DataFrame) -> pd.DataFrame:
    """Each option against every earlier one of its area."""
    areas = (rows.to_dict("records") for _, rows in options.groupby("area", sort=False))
    return pd.DataFrame([_payback(old, new) for rows in areas for old, new in combinations(rows, 2)])


def _payback(old: dict[Any, Any], new: dict[Any, Any]) -> dict[str, object]:
    extra = new["initial_cost"] - old["initial_cost"]
    lamps_known = pd.notna(old["lamp_cost_per_year"] + new["lamp_cost_per_year"])
    saving = round(old["running_cost_per_year"] - new["running_cost_per_year"], 8)
    priced = lamps_known and pd.notna(extra)
    return {
        "area": old["area"],
        "baseline": old["option"],
        "option": new["option"],
        "currency": old["currency"],
        "extra_initial_cost": extra,
        "saving_per_year": saving if lamps_known else None,
        "total_saving": old["total_cost"] - new["total_cost"] if priced else None,
        "pays_back": "never" if lamps_known and saving <= 0 else "yes" if priced else "unknown",
        "payback_years": max(extra, 0) / saving if priced and saving > 0 else None,
    }


def labour(tasks: pd.DataFrame, file: str) -> pd.DataFrame:
    """A task falls due at each multiple of its interval that is strictly before the end of life."""
    other_life = tasks["life_years"] != tasks.groupby("option")["life_years"].transform("first")
    what, mend = "An earlier task gives this option another life.", "Give it one."
    refuse(
        [Problem(what, mend, file, row=row, column="life_years") for row in tasks["source_row"][other_life]]
    )
    hours = (np.ceil(tasks["life_years"] / tasks["interval_years"]) - 1) * tasks["hours_per_asset"]
    totals = (
        tasks.assign(
            hours_per_asset=hours,
            person_hours_per_train=hours * tasks["crew_size"] * tasks["assets_per_train"],
        )
        .groupby("option", as_index=False, sort=False)
        .agg({"life_years": "first", "hours_per_asset": "sum", "person_hours_per_train": "sum"})
    )
    first = totals.iloc[0]
    saved = first["person_hours_per_train"] - totals["person_hours_per_train"]
    return totals.assign(person_hours_saved=saved.where(totals["life_years"] == first["life_years"]))


def extra_payload(trains: pd.DataFrame) -> pd.DataFrame:
    per_trip = trains["mass_saved_t_per_wagon"] * trains["wagons_per_train"]
    per_year = per_trip * trains["operating_days_per_year"] / trains["round_trip_days"]
    return trains.assign(extra_t_per_trip=per_trip, extra_t_per_year=per_year)


def specific_properties(materials: pd.DataFrame) -> pd.DataFrame:
    density = materials["density_g_per_cm3"]
    return materials.assign(
        specific_tensile=materials["tensile_mpa"] / density,
        specific_yield=materials["yield_mpa"] / density,
        specific_stiffness=materials["modulus_kgf_per_cm2"] / density,
    )


CAVEATS = {
    tables.OPTIONS: "Totals leave out the labour of changing lamps, and never replace a fitting. "
    "A missing price is not read as zero: the total is marked and there is no payback. Options may give "
    "different light levels.",
    tables.LABOUR: "Maintenance is compared in hours alone, without the price of the options.",
    tables.PAYLOAD: "The extra payload assumes the same gross weight, and a full load on every trip.",
    tables.STRENGTHS: "Strength over density says nothing of fatigue, welding or price.",
}
CHARTS = (
    Chart(
        "bar",
        "Maintenance labour",
        tables.LABOUR,
        "option",
        "person_hours_per_train",
        "Option",
        "Person-hours per train",
    ),
    Chart("bar", "Extra payload", tables.PAYLOAD, "case", "extra_t_per_year", "Train", "Tonnes a year"),
    Chart(
        "bar",
        "Specific strength",
        tables.STRENGTHS,
        "material",
        "specific_tensile",
        "Material",
        "MPa per g/cm³",
    ),
)
SHOWN = {
    tables.OPTIONS: (
        "area",
        "option",
        "running_cost_per_year",
        "total_cost",
        "total_leaves_out",
        "mean_lux",
        "lumens_per_unit",
    ),
    tables.STRENGTHS: tuple(tables.STRENGTHS.column_names),
}


def run(settings: LifeCycleCost, inputs: StudyInputs) -> Answer:
    currency = settings.currency or inputs.currency
    found: dict[Table, pd.DataFrame] = {}
    if settings.equipment:
        rows = inputs.table(settings.equipment, tables.EQUIPMENT).assign(currency=currency)
        found[tables.OPTIONS] = option_costs(
            rows, settings.horizon_years, settings.discount_rate, settings.co2_kg_per_kwh
        )
        found[tables.PAYBACKS] = paybacks(found[tables.OPTIONS])
    if settings.maintenance:
        found[tables.LABOUR] = labour(
            inputs.table(settings.maintenance, tables.MAINTENANCE), settings.maintenance
        )
    if settings.lightweighting:
        found[tables.PAYLOAD] = extra_payload(inputs.table(settings.lightweighting, tables.LIGHTWEIGHTING))
    if settings.materials:
        found[tables.STRENGTHS] = specific_properties(inputs.table(settings.materials, tables.MATERIALS))
    running = Chart(
        "bar",
        "Running cost by option",
        tables.OPTIONS,
        "area",
        "running_cost_per_year",
        "Area",
        f"Cost ({currency} a year)",
        "option",
    )
    return Answer(
        tables=found,
        headlines=(*_equipment_in_words(found, currency), *_vehicles_in_words(found)),
        caveats=tuple(caveat for table, caveat in CAVEATS.items() if table in found),
        charts=tuple(chart for chart in (running, *CHARTS) if chart.table in found)[:2],
        shown={table: columns for table, columns in SHOWN.items() if table in found},
        findings=_short_lives(found[tables.OPTIONS], settings.horizon_years) if settings.equipment else (),
    )


def _equipment_in_words(found: dict[Table, pd.DataFrame], currency: str) -> Iterator[str]:
    if tables.OPTIONS not in found:
        return
    for row in found[tables.PAYBACKS].to_dict("records"):
        pair = f"{row['area']}: {row['option']} against {row['baseline']}"
        if row["pays_back"] == "yes":
            saving = f"{row['saving_per_year']:,.0f} {currency} a year"
            yield f"{pair} saves {saving} and pays back in {row['payback_years']:.2f} years."
        elif row["pays_back"] == "never":
            yield f"{pair} costs no less to run, and never pays back."
        else:
            yield f"{pair} has no payback, because a price is missing."
    for row in found[tables.OPTIONS].drop_duplicates("area", keep=False).to_dict("records"):
        cost = f"{row['running_cost_per_year']:,.0f} {currency} a year"
        yield f"{row['area']}: {row['option']}, the only option, costs {cost} to run."


def _vehicles_in_words(found: dict[Table, pd.DataFrame]) -> Iterator[str]:
    for row in found.get(tables.LABOUR, pd.DataFrame()).to_dict("records"):
        saved = row["person_hours_saved"]
        change = (
            f", {abs(saved):,.0f} {'fewer' if saved > 0 else 'more'} than the first option"
            if abs(saved) > 0
            else ""
        )
        hours = f"{row['person_hours_per_train']:,.0f} person-hours a train"
        yield f"{row['option']} takes {hours} in {row['life_years']:g} years{change}."
    for row in found.get(tables.PAYLOAD, pd.DataFrame()).to_dict("records"):
        per_trip, per_year = row["extra_t_per_trip"], row["extra_t_per_year"]
        yield f"{row['case']}: {per_trip:,g} t more on each trip, or {per_year:,.0f} t a year."
    if tables.STRENGTHS in found:
        strongest = found[tables.STRENGTHS].sort_values("specific_tensile").iloc[-1]
        yield f"{strongest['material']} has the most tensile strength for its weight."


def _short_lives(options: pd.DataFrame, horizon_years: int) -> tuple[Finding, ...]:
    short = options[(options["lamp_cost_per_year"] == 0) & (options["life_years"] < horizon_years)]
    return tuple(
        Finding(
            "life_shorter_than_horizon",
            tables.OPTIONS.name,
            f"{row['area']}: {row['option']} lasts {row['life_years']:.1f} years, "
            f"and its {horizon_years}-year total has no replacement.",
        )
        for row in short.to_dict("records")
    )
