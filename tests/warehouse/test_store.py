"""The warehouse file: a reader, too little memory, and damage."""

import subprocess
import sys

import pytest

from data_contracts.errors import InputError
from warehouse.store import SPARE_FILE, WAREHOUSE_FILE, with_warehouse

READER = "import duckdb, sys; held = duckdb.connect(sys.argv[1], read_only=True); print(flush=True); input()"


def count_visits(connection):
    connection.execute("CREATE TABLE IF NOT EXISTS visits (n INTEGER); INSERT INTO visits VALUES (1)")
    return connection.execute("SELECT count(*) FROM visits").fetchone()[0]


def test_a_reader_does_not_block_the_work(tmp_path):
    warnings = []
    assert with_warehouse(tmp_path, count_visits, 400, warnings.append) == 1
    command = [sys.executable, "-c", READER, tmp_path / WAREHOUSE_FILE]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as reader:
        reader.stdout.readline()
        assert with_warehouse(tmp_path, count_visits, 400, warnings.append) == 1
        reader.communicate(b"\n")
    assert with_warehouse(tmp_path, count_visits, 400, warnings.append) == 2
    assert ["Another program has warehouse.duckdb open" in each for each in warnings] == [True]
    assert not (tmp_path / SPARE_FILE).exists()


@pytest.mark.parametrize("limit_mb", [1, 20])
def test_running_out_of_memory_is_not_taken_for_damage(tmp_path, limit_mb):
    def hungry(connection):
        return connection.execute("SELECT len(list(range)) FROM range(5000000)").fetchone()[0]

    with_warehouse(tmp_path, count_visits, 400, pytest.fail)
    with pytest.raises(InputError, match=f"operations.memory_limit_mb: DuckDB needs more than {limit_mb} MB"):
        with_warehouse(tmp_path, hungry, limit_mb, pytest.fail)
    assert with_warehouse(tmp_path, hungry, 400, pytest.fail) == 5_000_000
    assert with_warehouse(tmp_path, count_visits, 400, pytest.fail) == 2
