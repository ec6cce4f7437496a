"""Check an installed wheel, without extras, against the checkout named on the command line."""

import json
import subprocess
import sys
from pathlib import Path

import hyperagents as ha

checkout, installed = Path(sys.argv[1]), Path(ha.__file__).parent
assert checkout not in installed.parents, "the checkout was imported instead of the wheel"

tracked = subprocess.check_output(
    ["git", "ls-files", "hyperagents", "models", "visualization"], cwd=checkout, text=True
)
missing = [name for name in tracked.split() if not (installed / name.removeprefix("hyperagents/")).is_file()]
assert not missing, f"the wheel lacks {missing}"
assert not (installed.parent / "models").exists(), "the wheel has a second top-level package"

command = str(Path(sys.executable).with_name("hyperagents"))
check = [command, "check", "six-vertex", "--runs", "20000", "--agent-runs", "1000", "--seed", "1", "--json"]
verdicts = [row["verdict"] for row in json.loads(subprocess.check_output(check))]
assert verdicts == ["agree"] * 5, verdicts
subprocess.run([command, "reproduce", "walks", "--out", "studies"], check=True)
assert Path("studies/walks.pdf").is_file()

without_extra = subprocess.run([command, "app", "--no-open"], capture_output=True, text=True, timeout=120)
assert without_extra.returncode == 2, without_extra.stderr
assert "[app]" in without_extra.stderr
print("The wheel holds every file and runs.")
