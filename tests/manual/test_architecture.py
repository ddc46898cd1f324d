"""The architecture page is true of the tree."""

import ast
import re

from harness import REPOSITORY

PAGE = (REPOSITORY / "docs/architecture.md").read_text("utf-8")
LAYERS = ("app", "control", "core", "hmi", "ladder", "modbus", "opcua", "plant_models", "rehearsal", "rig")
MODULES = [path.relative_to(REPOSITORY) for layer in LAYERS for path in (REPOSITORY / layer).rglob("*.py")]
FOLDERS = sorted({module.parent for module in MODULES})


def test_every_folder_says_what_belongs_there_and_is_on_the_page():
    for folder in FOLDERS:
        assert ast.get_docstring(ast.parse((REPOSITORY / folder / "__init__.py").read_text("utf-8"))), folder
    assert [folder for folder in FOLDERS if not re.search(rf"[`/]{folder.name}/", PAGE)] == []


def test_every_file_and_folder_that_the_page_names_exists():
    names = set(re.findall(r"`([\w/]+(?:/|\.py|\.toml|\.st))`", PAGE)) - {"build/"}
    assert len(names) > 80
    places = [REPOSITORY, *(REPOSITORY / folder for folder in FOLDERS)]
    assert [name for name in names if not any((place / name).exists() for place in places)] == []
