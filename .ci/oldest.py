"""Prints pip's constraints for the lowest version of each package that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
for requirement in (*project["dependencies"], *project["optional-dependencies"]["bench"]):
    print(re.sub(">=", "==", requirement))
