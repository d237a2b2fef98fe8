import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

MANUAL = Path(__file__).parents[2] / "docs" / "operations.md"


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")
def test_systemd_accepts_the_manuals_unit(tmp_path):
    (unit,) = re.findall(r"```ini\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    file = tmp_path / "railbalance.service"
    file.write_text(unit.replace("/opt/railbalance/bin", str(Path(sys.executable).parent)))
    verdict = subprocess.run(["systemd-analyze", "verify", file], capture_output=True, text=True)
    # An unknown key or a bad value is only a message, with exit 0.
    assert (verdict.returncode, file.name in verdict.stderr) == (0, False), verdict.stderr
