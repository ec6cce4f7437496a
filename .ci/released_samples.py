"""Run the code samples of each release's own docs, taken from git, against the code as it is now."""

import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from samples import program  # noqa: E402

RELEASES = ["69d9b29"]


def git(*arguments: str) -> str:
    return subprocess.check_output(["git", *arguments], cwd=ROOT, encoding="utf-8")


def passes(release: str, page: str, script: str) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "samples.py").write_text(script, encoding="utf-8")
        done = subprocess.run([sys.executable, "samples.py"], cwd=folder, capture_output=True, encoding="utf-8")
    print(f"{release} {page}: {'FAILED' if done.returncode else 'runs'}", flush=True)
    if done.returncode:
        print(done.stderr)
    return not done.returncode


results = [
    passes(release, page, script)
    for release in RELEASES
    for page in git("ls-tree", "-r", "--name-only", release, "README.md", "docs").split()
    if page.endswith(".md") and (script := program(git("show", f"{release}:{page}")))
]
print(f"{sum(results)} passed, {results.count(False)} failed")
sys.exit(not results or not all(results))
