"""Turn the text of a page of the docs into a program."""

import re
import shlex
import sys

BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
SAVED = re.compile(r"\W*# file: (\S+)\n")


def program(page):
    """One script that saves a page's files, runs its Python and calls its commands, in order."""
    steps = []
    for language, text in BLOCK.findall(page):
        if saved := SAVED.match(text):
            steps.append(f"open({saved[1]!r}, 'w', encoding='utf-8').write({text[saved.end() :]!r})")
        elif language == "python":
            steps.append(text)
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("hyperagents "):
                    shell = f"{shlex.quote(sys.executable)} -m {line}"
                    steps.append(f"__import__('subprocess').run({shell!r}, shell=True, check=True)")
    return "\n".join(steps)
