"""Jinja2 templates: the packaged ones, under a user's folder that overrides any of them."""

import traceback
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Literal

import jinja2
from markupsafe import Markup

from mnci_report.base.errors import InputError, suggestion
from mnci_report.base.resources import packaged
from mnci_report.document.model import Text, plain
from mnci_report.render.layout import align, grid
from mnci_report.render.layout.prepare import Numbered

Language = Literal["html", "latex"]


class Templates:
    def __init__(self, language: Language, folder: Path | None) -> None:
        self._language = language
        self._folder = folder.resolve() if folder else None
        if folder is None:
            self._environment = _packaged_environment(language)
        else:
            _check_folder(folder)
            self._environment = _environment(language, [folder.resolve(), packaged("templates")])

    def render(self, name: str, **context: object) -> Markup:
        path = f"{self._language}/{name}.j2"
        try:
            return Markup(self._environment.get_template(path).render(context))
        except Exception as error:
            place = self._users_place(error, path)
            if place is None:
                raise
            raise InputError(f"{place}: {_cause(error)}") from error

    def _users_place(self, error: Exception, path: str) -> str | None:
        """Where a user's template went wrong, or None where the fault is not theirs."""
        if self._folder is None or isinstance(error, InputError):
            return None
        # Jinja2 rewrites tracebacks, those of syntax errors too, to point into templates.
        for frame in reversed(traceback.extract_tb(error.__traceback__)):
            if Path(frame.filename).is_relative_to(self._folder):
                return f"{frame.filename}, line {frame.lineno}"
        return f"{self._folder}, while rendering {path}"


def listed(item: Numbered, content: Markup) -> dict[str, object]:
    """One of the `blocks` that a whole document's template receives."""
    return {"id": item.block.id, "label": item.label, "block": item.block, "content": content}


def _cause(error: Exception) -> str:
    if isinstance(error, jinja2.TemplateNotFound):
        return f"there is no template {error.name!r}"
    message = error.message if isinstance(error, jinja2.TemplateError) else str(error)
    return " ".join((message or type(error).__name__).split())


def _check_folder(folder: Path) -> None:
    """Refuse a folder that would silently change nothing, or that cannot be read."""
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder of templates")
    known = _template_names(packaged("templates"))
    overriding = [name for name in known if (folder / name).is_file()]
    if not overriding:
        strays = (path for path in sorted(folder.rglob("*")) if path.is_file())
        nearest = next((path.relative_to(folder).as_posix() for path in strays), "")
        raise InputError(
            f"{folder}: no file here overrides a template; {suggestion(nearest, known)}"
        )
    for name in overriding:
        try:
            (folder / name).read_text(encoding="utf-8")
        except UnicodeDecodeError as error:
            line = error.object.count(b"\n", 0, error.start) + 1
            raise InputError(f"{folder / name}, line {line}: save it as UTF-8") from error


def _template_names(root: Path) -> list[str]:
    paths = [*root.glob("html/*.j2"), *root.glob("latex/*.j2")]
    return sorted(path.relative_to(root).as_posix() for path in paths)


@cache
def _packaged_environment(language: Language) -> jinja2.Environment:
    return _environment(language, [packaged("templates")])


def _environment(language: Language, folders: list[Path]) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folders, encoding="utf-8-sig"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        optimized=False,
        **(_latex_syntax() if language == "latex" else {}),
    )
    functions: dict[str, Callable[..., object]] = {
        "spanner_rows": grid.spanner_rows,
        "bars": grid.bars,
        "plain": plain,
        "split_trailing_blank": align.split_trailing_blank,
    }
    environment.filters.update(functions)
    environment.tests.update(numeric=align.is_numeric, blank=_is_blank, styled=_is_styled)
    return environment


def _is_blank(span: object) -> bool:
    return isinstance(span, align.Blank)


def _is_styled(spans: Text) -> bool:
    """Most cells are not, and a template saves a macro call by printing those as they are."""
    return any(s.bold or s.italic or s.script or not s.text for s in spans)


def _latex_syntax() -> dict[str, Any]:
    from mnci_report.render.formats.tex_escape import escape

    def finalize(value: object) -> Markup:
        # Marking the result as safe keeps autoescape from escaping it again, for HTML.
        return value if isinstance(value, Markup) else Markup(escape(str(value)))

    return {
        "block_start_string": "<%",
        "block_end_string": "%>",
        "variable_start_string": "<<",
        "variable_end_string": ">>",
        "comment_start_string": "<#",
        "comment_end_string": "#>",
        "finalize": finalize,
    }
