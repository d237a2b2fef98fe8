"""The settings of a line from which its capacity is computed."""

from typing import Annotated, Literal

from pydantic import Field, ValidationInfo, field_validator

from data_contracts.errors import suggest
from data_contracts.settings.base import Name, SettingsGroup, Share

# The bounds are far outside any railway's figures. They catch a wrong unit.
Speed = Annotated[float, Field(ge=1, le=600)]
Rate = Annotated[float, Field(ge=0.01, le=3)]
Length = Annotated[float, Field(ge=1, le=50_000)]
Distance = Annotated[float, Field(ge=0, le=50_000)]
Seconds = Annotated[float, Field(ge=0, le=3600)]

METRO_SIGNALLING = ("separation_factor", "braking_effectiveness", "distance_to_signal_m", "overlap_m")


class Train(SettingsGroup):
    length_m: Length
    """The length of one train."""
    top_speed_kmh: Speed
    """Its highest speed in service."""
    acceleration: Rate
    """Its acceleration on level track, in m/s²."""
    braking: Rate
    """Its service braking rate on level track, in m/s²."""


class Signalling(SettingsGroup):
    separation_factor: float | None = Field(default=None, ge=1, le=20)
    """Metro: how many braking distances the signalling keeps between two trains."""
    braking_effectiveness: float | None = Field(default=None, ge=0.05, le=1)
    """Metro: the share of the braking rate that the signalling relies on."""
    distance_to_signal_m: Distance | None = None
    """Metro: from the front of a standing train to the signal ahead."""
    overlap_m: Distance | None = None
    """Metro: the safety distance beyond that signal."""
    block_length_m: Length | None = None
    """Regional: the length of a signal block beside a station."""
    reaction_s: Seconds = 2.0
    """The time that driver and equipment take to act on a signal."""
    route_setting_s: Seconds = 5.0
    """The time to move and lock the points."""


class Points(SettingsGroup):
    length_m: Length
    """The length of track that the points take up."""
    speed_limit_kmh: Speed
    """The limit for a train that changes track on them."""


class Crossover(Points):
    km: float
    """Where its middle lies, on the scale of `stations.csv`."""
    between: tuple[Name, Name] | None = None
    """The stations on either side. Needed only where several sections have that km, as branches may."""


class Turnback(Points):
    kind: Literal["before_platform", "beyond_platform", "centre_siding"]
    """Where trains change track: on a crossover before the platform, beyond it, or into a centre siding."""
    distance_m: Distance
    """From the nearer end of a train at the platform to the points."""
    tracks: int = Field(default=1, ge=1, le=2)
    """The tracks on which trains turn, used in turn."""
    dwell_s: Seconds = 60.0
    """How long a train stands to change ends."""


class Junction(Points):
    between: tuple[Name, Name]
    """The two neighbouring stations between which the branch leaves."""
    branch_share: Share
    """The share of the trains that take the branch."""


class Infrastructure(SettingsGroup):
    # The validators read earlier keys, so the order matters. A key that failed is absent from `info.data`.
    mode: Literal["metro", "regional"] = "metro"
    """Which capacity model applies."""
    margin: float | None = Field(default=None, ge=0, le=2)
    """The share added to the safe headway. 0.1 for a metro and 0.35 for a regional line when left out."""
    train: Train | None = None
    """The line's one train type. Not needed where `sections.csv` gives the capacities."""
    signalling: Signalling | None = None
    """What keeps the trains apart. Not needed where `sections.csv` gives the capacities."""
    turnbacks: dict[Name, Turnback] = Field(default_factory=dict)
    """Metro: how trains turn, by station."""
    junctions: tuple[Junction, ...] = ()
    """Metro: the flat junctions."""
    crossovers: tuple[Crossover, ...] = ()
    """Metro: where trains can change track to pass an incident. With none, an incident stops the service."""
    single_line_trains: int | None = Field(default=None, ge=1, le=2)
    """Metro: the trains sent each way in turn past an incident. When left out 2, and 1 beside a terminal."""
    train_classes: dict[Name, Train | None] = Field(default_factory=dict)
    """Regional: the train types by name, in place of `train`. A name may stand without figures if
    `signal_headways.csv` gives its headways."""
    planned_class: Name | None = Field(default=None, validate_default=True)
    """Regional: the class of the trains in `timetable.csv`, which are the ones to plan."""
    train_order: tuple[Name, ...] = ()
    """Regional: the classes in the order in which they run, over and over. When left out, the order is random
    and the shares are those of today's trains."""

    @property
    def headway_margin(self) -> float:
        return {"metro": 0.1, "regional": 0.35}[self.mode] if self.margin is None else self.margin

    @property
    def planned_train_class(self) -> str:
        """`planned_class`, or else the only class. Empty on a line without classes."""
        return self.planned_class or next(iter(self.train_classes), "")

    @field_validator("signalling")
    @classmethod
    def _fits_the_mode(cls, signalling: Signalling | None, info: ValidationInfo) -> Signalling | None:
        if signalling is None or "mode" not in info.data:
            return signalling
        mode, given = info.data["mode"], signalling.model_dump(exclude_none=True)
        foreign = ("block_length_m",) if mode == "metro" else METRO_SIGNALLING
        if unused := [key for key in foreign if key in given]:
            raise ValueError(
                f"A {mode} line has no use for {', '.join(unused)}. Remove it, or change `mode`."
            )
        if mode == "metro" and (missing := [key for key in METRO_SIGNALLING if key not in given]):
            raise ValueError(f"A metro's signalling is incomplete. Add {', '.join(missing)}.")
        return signalling

    @field_validator("turnbacks", "junctions", "crossovers", "single_line_trains")
    @classmethod
    def _is_on_a_metro(cls, value: object, info: ValidationInfo) -> object:
        if not value:
            return value
        if info.data.get("mode") == "regional":
            raise ValueError("Only the metro model uses this. Remove it, or set `mode: metro`.")
        needs = ("crossovers",) if info.field_name == "single_line_trains" else ("train", "signalling")
        if missing := [f"`{key}`" for key in needs if key in info.data and not info.data[key]]:
            raise ValueError(f"It has no effect without {' and '.join(missing)}. Add that, or remove this.")
        return value

    @field_validator("train_classes", "planned_class", "train_order")
    @classmethod
    def _is_on_a_regional_line(cls, value: object, info: ValidationInfo) -> object:
        if value and info.data.get("mode") == "metro":
            raise ValueError("Only the regional model uses this. Remove it, or set `mode: regional`.")
        if value and info.field_name == "train_classes" and info.data.get("train"):
            raise ValueError("The line has `train` as well. Make that train one of the classes.")
        return value

    @field_validator("planned_class")
    @classmethod
    def _names_the_planned_class(cls, name: str | None, info: ValidationInfo) -> str | None:
        classes = info.data.get("train_classes", {})
        if name is None and len(classes) > 1:
            raise ValueError(f"It is missing. Name the class whose trains are planned: {', '.join(classes)}.")
        _check_classes([name] if name else [], info)
        return name

    @field_validator("train_order")
    @classmethod
    def _orders_known_classes(cls, order: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        _check_classes(list(order), info)
        if order and (planned := info.data.get("planned_class")) and planned not in order:
            raise ValueError(f"It leaves out the planned class. Add '{planned}'.")
        return order


def _check_classes(names: list[str], info: ValidationInfo) -> None:
    classes = info.data.get("train_classes")
    for name in names:
        if classes is not None and name not in classes:
            raise ValueError(
                f"'{name}' is not a train class. {suggest(name, classes)}Use a key of `train_classes`."
            )
