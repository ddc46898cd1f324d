"""The window's end of the link: requests go out, and the open machine and its latest frame are kept."""

import time
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QSettings, QSignalBlocker, Qt, QTimer, Signal

from stardelta.core.diagnostics import InputError, Place
from stardelta.core.tags import Tag, Tags
from stardelta.hmi.checker import Checker
from stardelta.hmi.documents import Documents
from stardelta.hmi.link import EngineLink, Reply
from stardelta.hmi.messages import Description, Frame, Injected, Line, VariableOutline
from stardelta.hmi.scene import Scene
from stardelta.hmi.screen_file import read_screen

Then = Callable[[Any], object]

_FRAME_MS = 33
_JOURNAL_KEPT = 2000
_PULSE_SHOWN_S = 0.3
_STALE_AFTER_S = 3.0


class EngineClient(QObject):
    """A frame is asked for only once the last has come, so nothing queues up behind a slow window."""

    opened = Signal()
    updated = Signal()
    failed = Signal(str)
    told = Signal(str)
    withdrawn = Signal(str)
    """The words of a refusal that is of no more use, as a later command was accepted."""
    discarding = Signal(str, object, bool)
    """What is about to end this run, the act itself, and whether it keeps the tuned settings."""
    variables_changed = Signal()
    _arrived = Signal(object)

    def __init__(self, link: EngineLink, description: object, settings: QSettings) -> None:
        super().__init__()
        self.link, self.settings = link, settings
        self.ended = False
        self.shows_hidden = False
        """Whether the instructor has revealed the hidden faults."""
        self._waiting: dict[int, tuple[Then | None, Then | None]] = {}
        self._frame_asked_s: float | None = None
        self._opening = False
        self._held_back: list[Callable[[], None]] = []
        self.holds_back: Callable[[str, dict[str, object], Callable[[], None]], bool] = lambda *_: False
        """Sees each request, and a way to make it later. It may keep one until the user has agreed to it."""
        self._overdue = False
        self._refusal = ""
        self._unsaved_sent: dict[str, str] = {}
        self._unsaved_is_due = False
        self._adopt(description)
        self.documents = Documents(lambda: self.machine)
        self.checker = Checker(self)
        self.documents.changed.connect(self._note_edit)
        self.opened.connect(self._note_edit)
        self.documents.told.connect(self.told)
        self.documents.failed.connect(self.failed)
        self._arrived.connect(self._take, Qt.ConnectionType.QueuedConnection)
        link.listen(self._arrived.emit)
        self._timer = QTimer(self, interval=_FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._poll)
        self._timer.start()
        self._poll()

    def _adopt(self, description: object) -> None:
        self.machine = Description.model_validate(description)
        self.tags = Tags(self.machine.tags)
        self.scene = Scene(self.tags, self.machine.wires, self.machine.parts)
        self.frame = Frame()
        self.variables: dict[str, VariableOutline] = {}
        self._variables_version = -1
        self.journal: deque[Line] = deque(maxlen=_JOURNAL_KEPT)
        self.journal_count = 0
        self._pulsed_s: dict[str, float] = {}
        try:
            self.use_screen(self.machine.screen_text, self._check_line)
        except InputError as error:  # it need not keep anybody from the machine
            cause = "The screen file has mistakes, so this screen is made from the machine's parts."
            self.machine.warnings.insert(0, f"{cause}\n{error}")
            self.use_screen("")

    def use_screen(self, text: str, check_line: Callable[[str, Place], object] | None = None) -> None:
        """A text with mistakes raises ``InputError``, and changes nothing."""
        self.screen, self._signals = read_screen(self.machine, text, check_line)
        for name in ("powered", "sag_pct"):
            self._signals.offers(f"{self.machine.supply}.{name}")
        for drive in self.machine.drives:
            self._signals.offers(f"{drive.motor}.direction")
            self._signals.offers(f"{drive.starter}.coil_live")
        for device in self.machine.chain:
            self._signals.offers(f"{device}.breaks_chain")

    def tag(self, name: str) -> Tag | None:
        """A tag, or what describes a variable as one."""
        if name in self.tags:
            return self.tags[name]
        return self.variables[name].tag if name in self.variables else None

    def without_folder(self, text: str) -> str:
        """A message with the program called by its file's name alone."""
        program = self.machine.program
        return text.replace(program, Path(program).name) if program else text

    def find_variable(self, name: str, then: Callable[[str], object]) -> None:
        """Add one that is not listed, such as an element far into an array. ``then`` gets its spelling."""

        def found(data: object) -> None:
            variable = VariableOutline.model_validate(data)
            self.variables[variable.name] = variable
            self.variables_changed.emit()
            then(variable.name)

        self.ask("variable", found, name=name)

    def _take_variables(self, listed: list[object]) -> None:
        self.variables = {each.name: each for each in map(VariableOutline.model_validate, listed)}
        self.variables_changed.emit()

    def _check_line(self, line: str, place: Place) -> None:
        self.ask("check", None, lambda words: self.failed.emit(f"{place}: {words}"), lines=[line])

    def ask(
        self, verb: str, then: Then | None = None, otherwise: Then | None = None, /, **arguments: object
    ) -> None:
        """``then`` gets the result. An error's words go to ``otherwise``, or else to ``failed``."""
        again = partial(self.ask, verb, then, otherwise, **arguments)
        if self._opening:
            self._held_back.append(again)
        elif not self.ended and not self.holds_back(verb, arguments, again):
            self._send_unsaved()
            self._waiting[self.link.send(verb, **arguments)] = then, otherwise

    def _note_edit(self) -> None:
        self._unsaved_is_due = True

    def _send_unsaved(self) -> None:
        """Before any request, so that the engine always means by a file what the window shows of it."""
        if self._unsaved_is_due and (texts := self.documents.unsaved_texts()) != self._unsaved_sent:
            self._unsaved_sent = texts
            self.link.send("unsaved", texts=texts)
        self._unsaved_is_due = False

    def do(self, *lines: str) -> None:
        """Act on the machine, with lines of script."""
        self.ask("do", self._done, self._refused, lines=lines)

    def _done(self, _: object) -> None:
        if self._refusal:
            self.withdrawn.emit(self._refusal)
        self._refusal = ""

    def _refused(self, words: str) -> None:
        self._refusal = words
        self.failed.emit(words)

    def save(self, verb: str, path: str, **arguments: object) -> None:
        self.ask(verb, lambda _: self.told.emit(f"Saved {path}"), path=path, **arguments)

    def save_recording(self, path: str, then: Callable[[], object] = lambda: None) -> None:
        def saved(_: object) -> None:
            self.frame.unsaved = False
            self.told.emit(f"Saved {path}")
            then()

        self.ask("save_recording", saved, path=path)

    def write_settings(self, then: Callable[[], object] = lambda: None) -> None:
        def written(file: str) -> None:
            self.frame.tuned = {}
            self.told.emit(f"The settings were written to {file}")
            then()

        self.ask("write_settings", written)

    def open_asking(
        self, doing: str, verb: str = "open", /, then: Callable[[], object] | None = None, **arguments: object
    ) -> None:
        """As :meth:`open`, once the user has agreed to lose what it would discard."""
        keeps_settings = not ({"machine", "keep_settings"} & arguments.keys() or self.machine.recording)
        self.discarding.emit(doing, partial(self.open, verb, then, **arguments), keeps_settings)

    def reload_program(self) -> None:
        self._change("reload", "The saved program was loaded, and kept its variables.")

    def apply_edits(self) -> None:
        self._change("apply", "The machine now runs the program as shown, and kept its variables.")

    def take_back(self) -> None:
        self._change("take_back", "The machine runs the earlier program again. Your edits are still shown.")

    def _change(self, verb: str, done: str) -> None:
        def changed(notes: list[str]) -> None:
            (self.failed if notes else self.told).emit(self.without_folder("\n".join([done, *notes])))

        if self.documents.finish_typing():
            self.documents.look_at_disk()
            self.ask(verb, changed)

    def retest(self) -> None:
        if self.documents.finish_typing():
            self.documents.look_at_disk()
            self.open("retest")

    def go_on_with(self, machine: str | None, program: dict[str, Any] | None) -> None:
        """The run's files are now these copies: a machine file, and a program's outline."""

        def moved(description: object) -> None:
            vars(self.machine).update(vars(Description.model_validate(description)))
            self.documents.changed.emit()

        if program:  # at once, or a view would open the old file again
            for path in self.machine.program_files:
                self.machine.recorded_texts.pop(path, None)
            self.machine.program, self.machine.program_outline = program["name"], program
            self.machine.program_files = [str(Path(program["name"], name)) for name in program["files"]]
        self.documents.changed.emit()
        self.ask("moved", moved, machine=machine, program=program)

    def open(self, verb: str = "open", then: Callable[[], object] | None = None, **arguments: object) -> None:
        """For a request that may open another run. What is asked meanwhile is about this one, so it waits.

        ``then`` is called once the new run is shown.
        """
        again = partial(self.open, verb, then, **arguments)
        if not self._opening and not self.holds_back(verb, arguments, again):
            self.ask(verb, partial(self._opened, then=then), self._not_opened, **arguments)
            self._opening = True

    def _opened(self, description: object, then: Callable[[], object] | None = None) -> None:
        self._opening = False
        held_back, self._held_back = self._held_back, []
        if description is None:
            for ask in held_back:
                ask()
            return
        self._waiting.clear()  # their views are about to go
        self._frame_asked_s, before = None, self.machine
        self._adopt(description)
        if (before.machine_file, before.recording) != (self.machine.machine_file, self.machine.recording):
            with QSignalBlocker(self.documents):  # the old views must not open them again
                self.documents.close_unedited()
        if before.program != self.machine.program:
            self.documents.last_edited = None
        self.opened.emit()
        if then:
            then()

    def _not_opened(self, words: str) -> None:
        self._opened(None)
        self.failed.emit(words)

    def _take(self, reply: Reply | None) -> None:
        if self.ended:
            return
        if reply is None:
            self.ended = True
            edits = "Save your edits, and start" if self.documents.unsaved else "Start"
            self.failed.emit(f"The engine has stopped, so nothing here is live. {edits} Stardelta again.")
            return
        then, otherwise = self._waiting.pop(reply["id"], (None, None))
        if "error" in reply:
            (otherwise or self.failed.emit)(reply["error"])
        elif then:
            then(reply["result"])

    def _poll(self) -> None:
        if self.stale:
            self.scene.show({}, self.frame.now_us)
            self.updated.emit()
        elif self._frame_asked_s is not None or self._opening:
            self._overdue = True
        else:
            self._overdue = False
            self._frame_asked_s = time.monotonic()
            self.ask("frame", self._show, epoch=self.frame.epoch, attributes=list(self._signals.attributes))

    def _show(self, data: object) -> None:
        frame, self._frame_asked_s = Frame.model_validate(data), None
        if frame.epoch != self.frame.epoch:
            self.journal.clear()
        self.journal.extend(frame.journal)
        self.journal_count += len(frame.journal)
        self._pulsed_s.update(dict.fromkeys(frame.pulsed, time.monotonic()))
        frame.signals |= self._signals.derive(frame.signals)
        self.frame = frame
        self.scene.show({k: v for k, v in frame.signals.items() if k not in frame.stale}, frame.now_us)
        self.scene.welded = {f.target for f in self.faults if f.words.startswith("weld ")}
        if self.machine.program and self._variables_version != frame.logic_version:
            self._variables_version = frame.logic_version
            self.ask("variables", self._take_variables)
        if self._overdue:  # the engine can make the next frame while this one is painted
            self._poll()
        self.updated.emit()

    @property
    def stale(self) -> bool:
        asked_s = self._frame_asked_s
        return self.ended or (asked_s is not None and time.monotonic() - asked_s > _STALE_AFTER_S)

    def pulsed(self, tag: str) -> bool:
        return time.monotonic() - self._pulsed_s.get(tag, -_PULSE_SHOWN_S) < _PULSE_SHOWN_S

    @property
    def faults(self) -> list[Injected]:
        """The present faults that a trainee may know of. An emergency stop is an act, and not a fault."""
        present = (f for f in self.frame.faults if f.due_us is None and not f.words.startswith("estop"))
        return [fault for fault in present if self.shows_hidden or not fault.hidden]

    @property
    def lines(self) -> list[Line]:
        """The journal, as a trainee may see it."""
        return [line for line in self.journal if self.shows_hidden or not line.hidden]

    def close(self) -> None:
        self.ended = True
        self._timer.stop()
        self.documents.shut()
        self.link.close()
