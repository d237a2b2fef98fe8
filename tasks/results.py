"""What the stages hand back, gathered for the release."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from data_contracts.errors import Finding
from data_contracts.tables import Table


@dataclass(eq=False)
class Results:
    """The parts of each table, in a fixed order, and the warnings."""

    parts: dict[Table, list[pd.DataFrame]] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    input_checks: list[pd.DataFrame] = field(default_factory=list)

    def add(self, tables: Mapping[Table, pd.DataFrame], findings: Iterable[Finding] = ()) -> None:
        for contract, frame in tables.items():
            self.parts.setdefault(contract, []).append(frame)
        self.findings += findings

    def frame(self, contract: Table) -> pd.DataFrame:
        parts = [part for part in self.parts.get(contract, ()) if len(part)]
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=contract.column_names)
