"""The packaged product, in a new environment outside the checkout."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.running import published, railbalance

pytestmark = [pytest.mark.server, pytest.mark.install]

ROOT = Path(__file__).parents[1]


def uv(*arguments):
    subprocess.run([sys.executable, "-m", "uv", "--quiet", *map(str, arguments)], check=True)


def from_the_wheel(folder):
    uv("build", "--wheel", "--out-dir", folder, ROOT)
    return next(folder.glob("*.whl"))


def from_git(folder):
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("package", [from_the_wheel, from_git])
def test_a_new_environment_runs_the_demo(prefect_server, tmp_path, package):
    environment = tmp_path / "environment"
    uv("venv", "--python", sys.executable, environment)
    uv("pip", "install", "--python", environment, "-c", ROOT / "requirements.lock", package(tmp_path))

    run = railbalance("demo", command=environment / "bin" / "railbalance", cwd=tmp_path)

    assert run.returncode == 0, run.stderr
    assert "SYNTHETIC DATA" in run.stdout
    folder = tmp_path / "railbalance-demo"
    release = folder / "results/releases/2025-03/v001"
    assert json.loads((release / "manifest.json").read_text())["synthetic"]
    assert "synthetic" in (release / "report.html").read_text("utf-8")
    assert (release / "gtfs.zip").is_file()
    plans = published(folder, "plan_costs")
    assert plans["synthetic"].all()
    assert (plans["scenario"] == "optimal").sum() == 2 * 3 * 18 * 2  # Lines, day types, hours and directions.
    trunk = published(folder, "shared_section_plan").query("scenario == 'recommended'")
    assert len(trunk) == 4 * 3 * 18
    assert not trunk["over_limit"].any()
    assert len(published(folder, "tunnel_evacuation_layouts")) == 4
