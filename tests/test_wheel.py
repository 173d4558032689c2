"""The wheel carries the examples and every data file, so that it works away from the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_the_wheel_stands_alone(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        sources = {
            p.relative_to(ROOT).as_posix()
            for p in (ROOT / "flexcad").rglob("*")
            if p.is_file() and "__pycache__" not in p.parts
        }
        assert sources <= set(wheel.namelist())
    script = "import flexcad.cli.main as m; print(m.__file__); raise SystemExit(m.run(['new', 'silex']))"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
    )
    assert Path(run.stdout.strip()).is_relative_to(tmp_path)
    assert (tmp_path / "silex.toml").read_bytes() == (ROOT / "assemblies" / "silex.toml").read_bytes()
