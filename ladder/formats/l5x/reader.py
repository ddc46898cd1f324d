"""Reading the export of a controller, a program, a routine, some rungs or an add-on instruction."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import PurePath

from stardelta.core.codes import Code
from stardelta.core.diagnostics import InputError, Place, mistake
from stardelta.core.durations import US_PER_MS
from stardelta.core.phrases import first_few
from stardelta.ladder import model as m
from stardelta.ladder.dialects import LOGIX
from stardelta.ladder.formats.l5x.connections import Copy, connect, mapped_tags
from stardelta.ladder.formats.l5x.declarations import Declarations, name_of
from stardelta.ladder.formats.l5x.gaps import Gap, Gaps
from stardelta.ladder.formats.l5x.library.instruction_set import Logix
from stardelta.ladder.formats.l5x.literals import read_number
from stardelta.ladder.formats.l5x.operands import Operand, Signature, call, word
from stardelta.ladder.formats.l5x.routines import UNPROTECT, RoutineReader
from stardelta.ladder.formats.l5x.symbols import Member, Structure
from stardelta.ladder.formats.problems import Problems
from stardelta.ladder.formats.sources import Options, ProgramSource
from stardelta.ladder.formats.xml_tree import Xml, parse_xml

_AFTER_ALL_OTHERS = 100  # the priority of the continuous task; the others have 1 to 15
_EXPORT = "export it from Studio 5000 as an L5X file"


def read(source: ProgramSource, options: Options) -> m.Project:
    root = parse_xml(source.files[""], source.name, remedy=_EXPORT)
    controller = root.first("Controller")
    if root.tag != "RSLogix5000Content" or controller is None:
        is_encrypted = root.first("EncodedData") is not None
        cause = "this export is encrypted" if is_encrypted else "this is not the export of a Logix project"
        remedy = "export it without source protection" if is_encrypted else _EXPORT
        raise mistake(cause, remedy, root.place, Code.UNREADABLE)
    if root["TargetType"] in ("DataType", "Module") and not controller.first("Programs", "Program"):
        cause = "this is the export of a module or a data type, which has no logic"
        remedy = "export the controller, a program, a routine or an add-on instruction"
        raise mistake(cause, remedy, root.place, Code.NO_PROGRAM)
    return _Reader(root, controller).read()


class _Reader:
    def __init__(self, root: Xml, controller: Xml) -> None:
        self._root, self._controller = root, controller
        self._problems = Problems()
        self._declarations = Declarations(self._problems)
        self._symbols = self._declarations.symbols
        self._gaps = Gaps(self._symbols)
        self._entries: dict[Structure, list[str]] = {}  # the routines with which each begins
        self._add_ons: dict[str, Signature] = {}
        self._elements: dict[Structure, Xml] = {}

    def read(self) -> m.Project:
        declarations, symbols = self._declarations, self._symbols
        self._declare()
        routines = {owner: self._routines(owner, element) for owner, element in self._elements.items()}
        copies = list(self._copies())
        self._warn_of_guesses(symbols.finish())
        pous = [self._pou(owner, actions, copies) for owner, actions in routines.items()]
        tasks = tuple(self._tasks())
        variables = declarations.variables(symbols.controller, m.Section.GLOBAL)
        types = tuple(declarations.data_types())
        running = dict.fromkeys(each.name for task in tasks for each in task.programs)
        entries = {
            owner.name: [(owner, name) for name in ("", *names)] for owner, names in self._entries.items()
        }
        unsupported = self._gaps.unsupported([each for name in running for each in entries[name]])
        idle = {name: self._gaps.reached(each) for name, each in entries.items() if name not in running}
        self._problems.raise_errors()
        return m.Project(
            PurePath(self._root.file).stem,
            LOGIX,
            types,
            tuple(sorted(pous, key=lambda pou: pou.kind is not m.PouKind.PROGRAM)),
            variables,
            tasks,
            comment=self._controller.wording("Description"),
            warnings=tuple(dict.fromkeys(self._problems.warnings)),
            unsupported=unsupported,
            instruction_set=Logix(self._gaps.left_out(), idle),
            place=Place(self._root.file),
        )

    # Declarations

    def _declare(self) -> None:
        controller, declarations, symbols = self._controller, self._declarations, self._symbols
        for element in controller.all("DataTypes", "DataType"):
            with self._problems.collecting():
                declarations.read_type(element)
        for element in (
            each for held in controller.all("AddOnInstructionDefinitions") for each in held.children
        ):
            with self._problems.collecting():
                self._declare_add_on(element)
        declarations.read_tags(symbols.controller, controller.all("Tags", "Tag"))
        for element in controller.all("Programs", "Program"):
            with self._problems.collecting():
                program = Structure(name_of(element), element.place)
                declarations.read_tags(program, element.all("Tags", "Tag"))
                symbols.programs[program.name.upper()], self._elements[program] = program, element
        declarations.read_modules(controller.all("Modules", "Module"))
        owners = (symbols.controller, *self._elements)
        for owner in owners:
            declarations.learn_from_data(owner)
        # Logix keeps the names of programs apart from those of tags and types. We have one list of names.
        for key, program in symbols.programs.items():
            if key in symbols.types or any(key in owner.members for owner in owners):
                program.name = f"\\{program.name}"

    def _declare_add_on(self, element: Xml) -> None:
        add_on = Structure(name_of(element), element.place, is_instruction=True)
        parameters = element.all("Parameters", "Parameter")
        self._declarations.read_tags(add_on, [*parameters, *element.all("LocalTags", "LocalTag")])
        for name in ("EnableIn", "EnableOut"):
            add_on.add(Member(name, "BOOL", place=add_on.place))
        operands = [
            Operand(each["Name"], each["DataType"] or "any", each["Usage"] == "Output")
            for each in parameters
            if each.flag("Required") or each["Usage"] == "InOut"
        ]
        shown = (
            each["Name"]
            for each in parameters
            if each["Usage"] == "Output" and each.flag("Visible") and not each.flag("Required")
        )
        own = Operand(add_on.name, add_on.name, is_own=True)
        self._add_ons[add_on.name.upper()] = Signature((own, *operands), tuple(shown))
        self._symbols.types[add_on.name.upper()], self._elements[add_on] = add_on, element

    def _warn_of_guesses(self, tags: list[Member]) -> None:
        if tags:
            names = first_few([each.name for each in tags], 6)
            cause = f"the file does not describe {names}, so their types are guessed from their use"
            remedy = "export the whole controller, which has its I/O modules"
            self._problems.warn(cause, remedy, tags[0].place, Code.ASSUMED)

    # Programs and add-on instructions

    def _routines(self, owner: Structure, element: Xml) -> list[m.Action]:
        reader, actions = RoutineReader(owner, self._declarations, self._add_ons, self._gaps), []
        if element.tag == "EncodedData" or any(each.tag.startswith("Encrypted") for each in element.children):
            cause = f"the add-on instruction {owner.name} is encrypted"
            return [reader.left_out("Logic", cause, UNPROTECT, owner.place)]
        if owner.is_instruction and element["Use"] == "Reference":
            cause = f"the add-on instruction {owner.name} is not in the file"
            return [reader.left_out("Logic", cause, "export again, with all dependencies", owner.place)]
        first = element["MainRoutineName"].upper() or "LOGIC"
        routines = [each for held in element.all("Routines") for each in held.children if each["Name"]]
        for routine in sorted(routines, key=lambda each: each["Name"].upper() != first):
            # A scan mode's routine may exist and be switched off.
            if (
                not owner.is_instruction
                or routine["Name"] == "Logic"
                or element.flag(f"Execute{routine['Name']}")
            ):
                with self._problems.collecting():
                    actions.append(reader.read(routine, element.flag("TestEdits")))
        return actions

    def _pou(self, owner: Structure, actions: list[m.Action], copies: list[Copy]) -> m.Pou:
        element, place = self._elements[owner], owner.place
        variables = self._declarations.variables(owner)
        if owner.is_instruction:
            self._entries[owner] = [each.name for each in actions]
            statements = self._scan_modes(owner, actions)
        else:
            self._entries[owner] = self._main_routines(owner, element)
            statements = [each.statement for each in copies if each.program is owner and each.is_input]
            statements += (_run(name, place) for name in self._entries[owner])
            statements += (each.statement for each in copies if each.program is owner and not each.is_input)
        if "S:FS" in self._symbols.controller.members and self._is_run_by_a_task(owner):
            scanned = m.Name(m.SCANNED, place=place)
            variables += (m.Variable(scanned.name, m.NamedType("BOOL"), place=place),)
            statements[:0] = [
                m.Assignment(m.Name("S:FS"), m.Operation("NOT", (scanned,)), place=place),
                m.Assignment(scanned, m.Literal(True, "BOOL", "1"), place=place),
            ]
        kind = m.PouKind.FUNCTION_BLOCK if owner.is_instruction else m.PouKind.PROGRAM
        body, comment = m.Text(tuple(statements), place=place), element.wording("Description")
        return m.Pou(owner.name, kind, variables, body, actions=tuple(actions), comment=comment, place=place)

    def _scan_modes(self, owner: Structure, actions: list[m.Action]) -> list[m.Statement]:
        place, names = owner.place, {each.name for each in actions}
        enabled = m.Name("EnableIn", place=place)
        on_true, on_false = (
            (_run(name, place),) if name in names else () for name in ("Logic", "EnableInFalse")
        )
        return [
            m.Assignment(m.Name("EnableOut", place=place), enabled, place=place),
            m.If(((enabled, on_true),), on_false, place=place),
        ]

    def _is_run_by_a_task(self, owner: Structure) -> bool:
        if not owner.is_instruction:
            return True
        is_target = self._elements[owner]["Use"] == "Target" or owner.name == self._root["TargetName"]
        return is_target and self._root["TargetType"] == "AddOnInstructionDefinition"

    def _main_routines(self, program: Structure, element: Xml) -> list[str]:
        routines = element.all("Routines", "Routine") + element.all("Routines", "EncodedData")
        if element["Type"] in ("EquipmentPhase", "Sequence"):
            cause = f"the equipment phase or sequence {program.title} is not supported"
            gap = Gap(f"The phase {program.title}", cause, program.place, "rewrite it as a program")
            self._gaps.contents(program, "").gaps.append(gap)
            return []
        if element["MainRoutineName"] and element["Use"] != "Context":
            return [element["MainRoutineName"]]
        if element["Use"] == "Context":  # of the routines or rungs that were exported
            chosen = [each for each in routines if each["Use"] == "Target" or each.all("RLLContent", "Rung")]
            texts = " ".join(part.text for each in chosen for part in each.descendants()).upper()
            return [each["Name"] for each in chosen if f"JSR({each['Name'].upper()}," not in texts]
        if routines:
            cause = f"the program {element['Name']} has no main routine, so it does nothing"
            self._problems.warn(cause, "choose one in its properties", program.place, Code.NO_TASK)
        return []

    def _copies(self) -> Iterator[Copy]:
        names = RoutineReader(self._symbols.controller, self._declarations, self._add_ons, self._gaps)
        for element in self._controller.all("ParameterConnections", "ParameterConnection"):
            with self._problems.collecting():
                yield from connect(element, self._symbols, names, self._gaps)
        safety_programs = [owner for owner, element in self._elements.items() if element["Class"] == "Safety"]
        for element in self._controller.all("SafetyInfo", "SafetyTagMap"):
            with self._problems.collecting():
                programs = [each for each in safety_programs if not each.is_instruction]
                yield from mapped_tags(element.text, element.place, programs, names)

    # Tasks

    def _tasks(self) -> Iterator[m.Task]:
        elements = self._controller.all("Tasks", "Task") if self._controller["Use"] != "Context" else []
        for element in elements:
            with self._problems.collecting():
                yield self._task(element)
        if not elements:
            chosen = [
                owner
                for owner, element in self._elements.items()
                if self._is_run_by_a_task(owner) and (owner.is_instruction or element.first("Routines"))
            ]
            yield m.Task("", programs=tuple(map(_instance, chosen)))

    def _task(self, element: Xml) -> m.Task:
        name, place, programs = element["Name"], element.place, []
        for scheduled in element.all("ScheduledPrograms", "ScheduledProgram"):
            program = self._symbols.programs.get(scheduled["Name"].upper())
            if program is None:
                cause = f"the task {name} runs the program {scheduled['Name'][:60]}, which is not in the file"
                raise mistake(cause, "export the whole controller", place, Code.UNDECLARED)
            if not element.flag("InhibitTask") and not self._elements[program].flag("Disabled"):
                programs.append(_instance(program))
        if element["Type"] not in ("PERIODIC", "EVENT"):
            return m.Task(name, None, _AFTER_ALL_OTHERS, tuple(programs), place=place)
        priority = _positive(element, "Priority")
        if element["Type"] == "EVENT":
            trigger = m.Name(f"EVENT:{name}", place=place)
            self._symbols.controller.add(Member(trigger.name, "BOOL", place=place))
            if programs:
                cause = f"the event that starts the task {name} is not supported"
                self._gaps.add(Gap(f"The event of {name}", cause, place, "make it a periodic task"))
            return m.Task(name, None, int(priority), tuple(programs), trigger, place=place)
        interval_us = max(round(_positive(element, "Rate") * US_PER_MS), 1)
        return m.Task(name, interval_us, int(priority), tuple(programs), place=place)


def _positive(element: Xml, attribute: str) -> float:
    with suppress(InputError):
        if 0 < (value := read_number(element[attribute], element.place)) <= 2_000_000:
            return value
    raise element.damaged(f"the task {element['Name'][:60]} has no valid {attribute.lower()}")


def _instance(owner: Structure) -> m.ProgramInstance:
    return m.ProgramInstance(owner.name, owner.name, place=owner.place)


def _run(routine: str, place: Place) -> m.Call:
    return call("JSR", place, Routine=word(routine, place))
