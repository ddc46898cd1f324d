"""Rehearsals as JUnit XML, for a CI server: one test case a script."""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from stardelta.rehearsal.acceptance import Outcome
from stardelta.rig.spec import RunSpec

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def junit_xml(spec: RunSpec, outcomes: Sequence[Outcome]) -> str:
    """It has no wall-clock times, so that the same results always give the same file."""
    statuses = [outcome.status for outcome in outcomes]
    counts = {"tests": len(statuses), "failures": statuses.count("failed"), "errors": 0}
    totals = {key: str(count) for key, count in (counts | {"skipped": statuses.count("skipped")}).items()}
    root = Element("testsuites", totals)
    suite = SubElement(root, "testsuite", {"name": spec.name, **totals})
    properties = SubElement(suite, "properties")
    facts = {"controller": spec.controller_title, "seed": str(spec.seed), "set": " ".join(spec.overrides)}
    for name, value in facts.items():
        SubElement(properties, "property", name=name, value=value)
    for outcome in outcomes:
        case = SubElement(
            suite, "testcase", classname=f"{spec.name}.{outcome.name}", name=outcome.title, file=outcome.file
        )
        skipped = [f"line {step.line}: {step.seen}" for step in outcome.steps if step.status == "skipped"]
        if outcome.problems:
            failure = SubElement(case, "failure", message=outcome.problems[0].partition("\n")[0])
            failure.text = "\n".join(outcome.problems)
        elif outcome.status == "skipped":
            SubElement(case, "skipped", message="; ".join(skipped))
        elif skipped:
            SubElement(case, "system-out").text = "\n".join(f"skipped {step}" for step in skipped)
    indent(root)
    return _NOT_IN_XML.sub("\ufffd", f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, "unicode")}\n')
