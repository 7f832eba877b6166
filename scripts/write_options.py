"""Write docs/options.md from the options' declarations. `make docs` runs this."""

import json
from dataclasses import is_dataclass
from pathlib import Path

from mnci_report.cli.flags import description_of, flags_of, sections
from mnci_report.study.keys.spec import Study

PAGE = Path(__file__).resolve().parents[1] / "docs" / "options.md"
OPENING = """\
<!-- `make docs` writes this page from the options' declarations. -->
# Options

Each option is a key of a [study file](study.md) and a keyword of `build`. Most are also flags. A
flag for a list may be repeated, and one for true or false has a `--no-` form. `--set KEY=VALUE`
gives any key on the command line.
"""


def default_of(key: str) -> str:
    value = getattr(Study(), key)
    return "" if value in (None, "", (), {}) or is_dataclass(value) else f"`{json.dumps(value)}`"


def page() -> str:
    lines = [OPENING]
    for heading, keys in sections().items():
        lines += [f"## {heading}", "", "| Key | Flag | Default | Meaning |", "|---|---|---|---|"]
        for key in keys:
            flags = ", ".join(f"`{flag}`" for flag in flags_of(key))
            meaning = description_of(key).replace("|", "\\|").replace("*", "\\*")
            lines.append(f"| `{key}` | {flags} | {default_of(key)} | {meaning} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
