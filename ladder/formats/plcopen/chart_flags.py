"""CODESYS's chart flags, such as SFCInit: which of them a chart uses, and the variables that they need."""

from dataclasses import replace

from stardelta.ladder import model as m
from stardelta.ladder.formats.importing.codesys_charts import LONGEST_STEP_TIME, flag_variable
from stardelta.ladder.formats.xml_tree import Xml


def with_chart_flags(pou: m.Pou, owner: Xml, project: Xml) -> m.Pou:
    """``owner`` is the POU or action whose chart is now the body of ``pou``."""
    if own := owner.first("body", "addData", "data", "chartFlags"):
        return _with_flags(pou, own["names"].split(), [])
    settings = owner.first("addData", "data", "SFCSettings")
    if not settings or settings.text_of("UseDefaults") == "true":
        settings = project.first("addData", "data", "SFCSettings") or settings
    flags, added = [], []
    declared = {each.name.upper() for each in pou.variables}
    for flag in (each for holder in (settings.all("Flags") if settings else ()) for each in holder.children):
        if flag.flag("Use"):
            variable = flag_variable(flag.tag, _has_timeouts(owner), flag.place)
            flags.append(variable.name)
            added += [variable] if flag.flag("Declare") and variable.name.upper() not in declared else []
    return _with_flags(pou, flags, added)


def _with_flags(pou: m.Pou, flags: list[str], added: list[m.Variable]) -> m.Pou:
    assert isinstance(pou.body, m.Chart)
    ordered = tuple(each for each in m.CHART_FLAGS if each in flags)
    return replace(pou, body=replace(pou.body, flags=ordered), variables=(*pou.variables, *added))


def _has_timeouts(owner: Xml) -> bool:
    attributes = owner.all("body", "SFC", "step", "addData", "data", "attributes", "attribute")
    return any(
        each["guid"].lower().startswith(LONGEST_STEP_TIME) and each.text.strip() for each in attributes
    )
