"""Lowering a whole project: its tasks and program instances, and the warnings that need all of it."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from stardelta.core.codes import Code
from stardelta.core.diagnostics import Diagnostic, mistake
from stardelta.ladder import model as m
from stardelta.ladder.graph.queries import bodies_of, calls_in
from stardelta.ladder.graph.shared_contacts import stale_readings
from stardelta.ladder.lowering import (
    bodies,
    calls,
    expressions,
    inlining,
    located,
    stand_in_writes,
    start_up,
    stores,
)
from stardelta.ladder.lowering.declarations import Declarations
from stardelta.ladder.lowering.links import Findings
from stardelta.ladder.lowering.operators import all_of, any_of, negation
from stardelta.ladder.lowering.scope import MOST_STATEMENTS, Build, Recursion, Scope, TooLarge
from stardelta.ladder.runtime.online_change import edge_cell
from stardelta.ladder.runtime.variables import leaves
from stardelta.ladder.syntax.names import quoted, unquoted
from stardelta.ladder.typed import ir
from stardelta.ladder.typed.datatypes import BOOL, TIME, Scalar

_MOST_PASSES = 12


def lower(
    project: m.Project, monitor: bool, main: str | None, traced: Collection[int] = ()
) -> tuple[ir.Unit, list[Diagnostic]]:
    """The typed form, and all errors and warnings. With any error, the form is not fit to run.

    ``main`` names the program instance or POU whose variables need no prefix. One that no task runs is
    run alone.
    """
    findings = Findings()
    for _ in range(_MOST_PASSES):  # more than one only for interfaces and references
        build = _empty_build(project, monitor)
        build.will_run, build.links.findings, build.traced = True, findings, traced
        _lower_all(build, main)
        if not build.links.is_stale:
            break
    else:
        cause = f"an interface or reference is handed on through more than {_MOST_PASSES} variables"
        build.error(Code.OVER_LIMIT, cause, "set it more directly", project.place)
    diagnostics = list(build.diagnostics)
    if all(each.severity == "warning" for each in diagnostics):  # an error may hide a write
        diagnostics += dict.fromkeys(build.unit.unwritten.values())
    return build.unit, diagnostics


def new_build(project: m.Project) -> Build:
    """With the project's declarations resolved and no code yet, for lowering something beside it."""
    build = _empty_build(project, False)
    build.declarations.resolve_all()
    return build


def _empty_build(project: m.Project, monitor: bool) -> Build:
    build = Build(project, monitor, Recursion(bodies.run, calls.result_of))
    build.declarations = Declarations(build)
    return build


def _lower_all(build: Build, main: str | None) -> None:
    with build:
        try:
            build.declarations.resolve_all()
            _lower_tasks(build, main)
            stand_in_writes.note_arguments(Scope(build), build.project.globals)
            build.unit.unwritten = dict(_never_written(build))
            _check_the_rest(build, main)
            _warn_of_doubts(build)
            stand_in_writes.warn_of_them(build)
        except (TooLarge, RecursionError):
            cause = "with every call written out, the program is too large or too deeply nested"
            raise mistake(
                cause,
                f"keep to {inlining.MOST_CALLS:,} calls and {MOST_STATEMENTS:,} statements",
                build.project.place,
                Code.OVER_LIMIT,
            ) from None


def _called_names(project: m.Project) -> Iterator[str]:
    for node in calls_in(project.pous):
        yield (expressions.name_of(node.callee) if isinstance(node, m.Call) else node.type_name).upper()


def _tasks(build: Build, main: str | None) -> list[m.Task]:
    project = build.project
    tasks = [task for task in project.tasks if task.programs]
    interval_us = project.tasks[0].interval_us if project.tasks else None
    programs = [pou for pou in project.pous if pou.kind is m.PouKind.PROGRAM]
    if not tasks and programs and main is None:
        called = set(_called_names(project)) if len(programs) > 1 else set()
        roots = [pou for pou in programs if pou.name.upper() not in called] or programs
        tasks = [_task_of(roots, interval_us)]
    running = [name for task in tasks for each in task.programs for name in (each.name, each.type_name)]
    if main is None or main.upper() in map(str.upper, running):
        return sorted(tasks, key=lambda task: task.priority)
    if not (pou := build.declarations.pous.get(main.upper())):
        valid = [*running, *(pou.name for pou in project.pous)]
        raise build.unknown(f"there is no program, block or function '{main}'", main, valid, project.place)
    return [_task_of([pou], interval_us)]


def _task_of(pous: list[m.Pou], interval_us: int | None) -> m.Task:
    instances = (m.ProgramInstance(pou.name, pou.name, place=pou.place) for pou in pous)
    return m.Task("", interval_us, programs=tuple(instances))


def _lower_tasks(build: Build, main: str | None) -> None:
    unit, tasks = build.unit, _tasks(build, main)
    scopes: dict[int, Scope] = {}
    for instance in (instance for task in tasks for instance in task.programs):
        with build:
            scopes[id(instance)] = _instantiate(build, instance)
    start_up.run(build)
    wanted = (main or "").upper()
    unit.programs.sort(
        key=lambda name: (
            name.upper() != wanted,
            unit.memory.fields[name.upper()].type.name.upper() != wanted,
        )
    )
    for number, task in enumerate(tasks):
        first_probe = len(unit.probes)
        lowered = ir.Task(task.name, task.interval_us or None, (), [], ir.TRUE, [])
        with build, build.apart() as lowered.prelude:
            _schedule(build, task, lowered, number)
        with build.apart() as body:
            for instance in task.programs:
                if scope := scopes.get(id(instance)):
                    lowered.instances += (unquoted(scope.path),)
                    with build:
                        _run_program(scope, instance)
        lowered.body += body
        lowered.probes = range(first_probe, len(unit.probes))
        unit.tasks.append(lowered)
    if scopes:
        _add_prescan(build, list(scopes.values()))


def _add_prescan(build: Build, programs: list[Scope]) -> None:
    if not (instruction_set := build.project.instruction_set):
        return
    done = build.declarations.allocate(ir.PRESCAN, BOOL, [False], build.project.place)
    monitor, build.monitor = build.monitor, False
    with build.apart() as body:
        build.each(instruction_set.prescan, programs)
        build.emit(ir.Assign(done, ir.TRUE))
    build.monitor = monitor
    build.unit.tasks.insert(0, ir.Task(ir.PRESCAN, None, (), [], negation(done), body))


def _instantiate(build: Build, instance: m.ProgramInstance) -> Scope:
    declarations, name = build.declarations, instance.name or instance.type_name
    if instance.type_name.upper() not in declarations.pous:
        raise build.unknown(
            f"there is no program '{instance.type_name}'",
            instance.type_name,
            declarations.pous,
            instance.place,
        )
    if name.upper() in build.unit.memory.fields:
        cause = f"the name of the program instance {name} is taken"
        raise mistake(cause, "rename it", instance.place, Code.DECLARED_TWICE)
    layout = declarations.layout(instance.type_name, instance.place)
    cell = declarations.allocate(name, layout, layout.initial, instance.place)
    build.unit.programs.append(name)
    build.unit.retained |= {name} if instance.retain else set()
    return Scope(build, layout, cell, quoted(name))


def _schedule(build: Build, task: m.Task, lowered: ir.Task, number: int) -> None:
    allocate = build.declarations.allocate
    if task.interval_us and task.interval_us > 0:
        lowered.next_run = next_run = allocate(f"#next run of task {number}", TIME, [0], task.place)
        interval = ir.Const(task.interval_us, TIME)
        last_tick = ir.Op("SUB", (ir.Now(), ir.Op("MOD", (ir.Now(), interval), TIME)), TIME)
        lowered.due = ir.Op("GE", (ir.Now(), next_run), BOOL)
        lowered.body.append(ir.Assign(next_run, ir.Op("ADD", (last_tick, interval), TIME)))
    if task.single:
        level = build.hold(expressions.condition(Scope(build), task.single, "the trigger of a task"))
        was = allocate(
            edge_cell(m.Edge.RISING, expressions.label(task.single), number), BOOL, [False], task.place
        )
        periodic = all_of(lowered.due, negation(level)) if lowered.next_run else ir.FALSE
        lowered.due = build.hold(any_of(all_of(level, negation(was)), periodic))
        build.emit(ir.Assign(was, level))


def _run_program(scope: Scope, instance: m.ProgramInstance) -> None:
    assert scope.layout
    build, outside = scope.build, Scope(scope.build)

    def connect(argument: m.Argument) -> None:
        assert scope.layout
        own = scope.own(expressions.field_of(build, scope.layout, argument.name, argument.place).name)
        if argument.output:
            stores.store(build, expressions.target(outside, argument.value), own, argument.place)
        else:
            stores.store(build, own, expressions.value(outside, argument.value), argument.place)

    build.each(connect, [each for each in instance.arguments if not each.output])
    inlining.run_instance(scope, instance.place)
    build.each(connect, [each for each in instance.arguments if each.output])


def _never_written(build: Build) -> Iterator[tuple[int, Diagnostic]]:
    unit = build.unit
    driven = {id(each) for pou in build.project.pous if pou.stands_in for each in pou.variables}
    for leaf in leaves(unit, into_arrays=False):
        declaration, index = leaf.declaration, leaf.cell.index
        if (
            index not in unit.read
            or index in unit.written
            or id(declaration) in driven
            or not isinstance(leaf.cell.type, Scalar)
        ):
            continue
        if not declaration or declaration.initial or declaration.constant or not leaf.is_whole_variable:
            continue
        is_input = declaration.section in (m.Section.INPUT, m.Section.IN_OUT) or declaration.alias
        if (
            not is_input
            and declaration.address[:2].upper() not in ("%I", "%M")
            and not leaf.path.startswith("%")
        ):
            remedy = "write it somewhere, give it an initial value, or make it an input"
            cause = f"{declaration.name} is read but never written"
            yield index, Diagnostic(declaration.place, cause, remedy, "warning", Code.NEVER_WRITTEN)


def _warn_of_doubts(build: Build) -> None:
    if build.dialect.addresses_overlap:
        located.warn_of_overlaps(build)
    is_sound = all(each.severity == "warning" for each in build.diagnostics)
    for pou in build.project.pous:
        if (
            is_sound
            and pou.kind is m.PouKind.PROGRAM
            and _is_empty(pou.body)
            and not (pou.actions or pou.methods)
        ):
            remedy = "see that the file holds the code that you mean"
            build.warn(Code.NO_EFFECT, f"the program {pou.name} has no logic", remedy, pou.place)
        if build.dialect.acts_from_left_to_right:
            continue
        for body in (body for _, body in bodies_of(pou) if isinstance(body, m.Diagram)):
            for network in body.networks:
                for found in stale_readings(network.elements, build.dialect.latches_share_a_reading):
                    build.diagnostics[found.warning(is_read_again=False)] = None


def _is_empty(body: m.Body) -> bool:
    if isinstance(body, m.Diagram):
        return not any(network.elements for network in body.networks)
    return body in (m.Text(), m.InstructionList())


def _check_the_rest(build: Build, main: str | None) -> None:
    """Find the mistakes in POUs and actions that nothing runs, in a build that is thrown away."""
    project = build.project
    rest = [
        pou
        for pou in project.pous
        if {*map(id, (pou, *pou.actions, *pou.methods))} - build.lowered and not pou.stands_in
    ]
    if not rest:
        return
    spare = new_build(project)
    spare.lowered = set(build.lowered)
    tasks_are_whole = main is None and all(each.severity == "warning" for each in build.diagnostics)
    for pou in rest:
        if pou.kind is m.PouKind.PROGRAM and id(pou) not in build.lowered and tasks_are_whole:
            cause = f"no task runs the program {pou.name}"
            build.warn(Code.NO_TASK, cause, "add it to a task, or call it", pou.place)
        if not build.dialect.checks_unused_code:
            continue
        with spare:
            layout = spare.declarations.layout(pou.name, pou.place)
            cell = spare.declarations.allocate(f"#{pou.name}", layout, layout.initial, pou.place)
            scope = Scope(spare, layout, cell, pou.name)
            if id(pou) not in spare.lowered:
                inlining.run_instance(scope, pou.place)
            for action in (action for action in pou.actions if id(action) not in spare.lowered):
                inlining.action(scope, action)
            for method in (method for method in pou.methods if id(method) not in spare.lowered):
                inlining.check_method(scope, method)
    build.diagnostics |= spare.diagnostics
    build.unit.wire_types |= spare.unit.wire_types
