"""After a rewind, going on starts a new future. This asks first if the old one is long and not saved.

Stop and the emergency stop never wait for an answer. For them, the old run is put into the cache folder
instead. The machine is paused meanwhile, so they act at the very moment that is shown.
"""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from stardelta.core.tags import Role
from stardelta.hmi import rescued_runs
from stardelta.hmi.start.recent import recent
from stardelta.hmi.widgets.bar import Bar
from stardelta.hmi.widgets.common import button, clock
from stardelta.hmi.widgets.files import ask_file

if TYPE_CHECKING:
    from stardelta.hmi.window import Window

_WORTH_ASKING_US = 10_000_000  # so that one press of Back 10 s raises no question
_ACTS = ("do", "do_after_scan", "inject", "reload", "apply", "take_back")


class RewindQuestion(Bar):
    """It asks only while the run is paused."""

    def __init__(self, window: "Window") -> None:
        self.save = button("Save the recording…", self._save)
        self.repeat = button("Repeat what followed", self._repeat, "Give the same commands again")
        self.go_on, self.cancel = button("Discard it", self._go_on), button("Cancel", self._cancel)
        super().__init__(self.save, self.repeat, self.go_on, self.cancel)
        self._engine = engine = window.engine
        self._held: list[Callable[[], object]] = []
        self._asked_at: tuple[int, int] | None = None
        self._agreed_epoch: int | None = None
        self._keeping = False
        window.bars.addWidget(self)
        engine.holds_back = self._holds_back
        engine.opened.connect(self._cancel)
        engine.updated.connect(self._follow_run)

    def _holds_back(self, verb: str, arguments: Mapping[str, Any], send: Callable[[], object]) -> bool:
        frame = self._engine.frame
        runs = verb == "step" or (verb == "pace" and arguments.get("paused") is False)
        acts = verb in _ACTS or (verb == "play" and not arguments["from_power_up"])
        at_stake = frame.paused and frame.unsaved and frame.end_us - frame.now_us > _WORTH_ASKING_US
        if not (at_stake and (acts or (runs and not frame.repeating))) or self._agreed_epoch == frame.epoch:
            return False
        self._asked_at = frame.epoch, frame.now_us
        if not self._keeping and verb == "do" and any(map(self._is_stop, arguments["lines"])):
            self._keep_old_run()
        self.repeat.setVisible(runs and not self._held)
        self._held.append(send)
        if not self._keeping:
            rest = f"{clock(frame.now_us)[:-3]} to {clock(frame.end_us)[:-3]}"
            self.say(f"Going on from here discards the rest of the run, {rest}, which is not saved.")
        return True

    def _is_stop(self, line: str) -> bool:
        """A button that is normally closed is a stop, whatever its name."""
        verb, name, *_ = *line.split(), "", ""
        tags = self._engine.tags
        if verb in ("press", "hold") and name in tags:
            return tags.role_of(name) is Role.STOP or tags[name].button == "NC"
        return (verb, name) == ("inject", "estop")

    def _keep_old_run(self) -> None:
        """What was waiting for an answer, such as Start, is dropped."""
        self._cancel()
        self._keeping, engine = True, self._engine
        path = rescued_runs.new_path()

        def go_on(words: str) -> None:
            if self._keeping:
                self._go_on()
            engine.failed.emit(f"The stop begins a new run from here. The old run {words}")

        def saved(_: object) -> None:
            go_on(f"was saved as {path}\nOnly the last {rescued_runs.MOST_KEPT} such runs are kept there.")
            rescued_runs.keep(path, in_use=[entry.path for entry in recent(engine.settings)])

        engine.ask("save_recording", saved, lambda words: go_on(f"is lost.\n{words}"), path=str(path))

    def _follow_run(self) -> None:
        """What was held back was meant for that moment, and no other. A stop is never dropped."""
        frame = self._engine.frame
        if self._held and not self._keeping and self._asked_at != (frame.epoch, frame.now_us):
            self._cancel()

    def _cancel(self) -> None:
        self._held, self._keeping = [], False
        self.hide()

    def _send_held(self) -> None:
        held = self._held
        self._cancel()
        for send in held:
            send()

    def _go_on(self) -> None:
        self._agreed_epoch = self._engine.frame.epoch
        self._send_held()

    def _repeat(self) -> None:
        self._engine.ask("repeat", on=True)
        self._engine.frame.repeating = True
        self._send_held()

    def _save(self) -> None:
        """Once it is saved nothing is at stake, and the user goes on when they are ready."""
        self._cancel()
        saving = self._engine.save_recording
        ask_file(self.window(), self._engine, "Save", "Recordings (*.recording)", saving, "recording")
