"""The instructor's desk: any fault, now or later, shown or hidden; and any one line of script."""

from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit

from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.features import window_of
from stardelta.hmi.messages import FaultSite, Injected
from stardelta.hmi.widgets.common import (
    View,
    button,
    clock,
    column,
    fill,
    heading,
    label,
    row,
    table,
)


class Instructor(View):
    def __init__(self, engine: EngineClient) -> None:
        super().__init__(engine)
        self._sites: dict[str, list[FaultSite]] = {}
        for site in engine.machine.faults:
            self._sites.setdefault(site.name, []).append(site)
        self._listed: list[Injected] = []
        self.kinds = table("Fault", "What happens", widths=(104,))
        items = fill(self.kinds, [[name, sites[0].description] for name, sites in self._sites.items()])
        self.rows = dict(zip(self._sites, items, strict=True))
        self.about = label(wrap=True, size=12)
        self.place, self.arguments = QComboBox(), QLineEdit()
        self.place.setMinimumWidth(130)
        self.when = QLineEdit(placeholderText="now; or at 90s, or +10s")
        self.hidden = QCheckBox("Hide it from the trainee")
        self.inject = button("Inject", self._inject)
        self.present = table("Fault", "When", "", widths=(220, 110))
        self.reveal = QCheckBox("Reveal hidden faults")
        self.reveal.toggled.connect(lambda on: setattr(engine, "shows_hidden", on))
        self.clear = button("Clear", self._clear)
        self.kinds.currentItemChanged.connect(self._offer)
        if self.rows:
            self.kinds.setCurrentItem(self.rows.get("jam") or next(iter(self.rows.values())))
        self.inject.setEnabled(bool(self.rows))
        choice = column(
            heading("Faults"),
            self.kinds,
            self.about,
            row(label("Where"), self.place, label("With"), self.arguments, grows=self.arguments),
            row(label("When"), self.when, self.hidden, self.inject, grows=self.when),
            grows=self.kinds,
        )
        present = column(
            heading("Present and planned"),
            self.present,
            row(self.reveal, None, self.clear),
            grows=self.present,
        )
        faults = row(choice, present, spacing=16, grows={choice: 3, present: 2})

        self.command = QLineEdit(placeholderText="Any one line of script, such as: force INFEED = TRUE")
        self.command.returnPressed.connect(
            lambda: engine.ask("do", lambda _: self.command.clear(), lines=[self.command.text()])
        )
        scripts = button("Play a script…", lambda: window_of(self).show_script(), "In the Rehearsals tab")
        typed = row(label("Do"), self.command, scripts, grows=self.command)
        self.setLayout(column(faults, typed, margin=8, grows=faults))

    def _chosen(self) -> list[FaultSite]:
        return list(self._sites.values())[self.kinds.currentIndex().row()]

    def _offer(self) -> None:
        sites = self._chosen()
        self.about.setText(f"{sites[0].description}.")
        self.place.clear()
        self.place.addItems([site.target for site in sites])
        self.place.setEnabled(len(sites) > 1)
        self.arguments.setText(" ".join(f"{name}={value}" for name, value in sites[0].arguments.items()))
        self.arguments.setEnabled(bool(sites[0].arguments))

    def _inject(self) -> None:
        given = [
            word for word in self.arguments.text().split() if word[:-1] not in self._chosen()[0].arguments
        ]
        words = " ".join([self._chosen()[self.place.currentIndex()].words, *given])
        when = self.when.text().strip().lower().removeprefix("at ").removeprefix("now")
        self.engine.ask("inject", words=words, at=when, hidden=self.hidden.isChecked())

    def _clear(self) -> None:
        fault = self._listed[max(self.present.currentIndex().row(), 0)]
        if fault.due_us is None:
            self.engine.do(f"clear {fault.words}")
        else:
            self.engine.ask("cancel", text=fault.text, due_us=fault.due_us)

    def refresh(self) -> None:
        self._listed = [
            fault for fault in self.engine.frame.faults if self.engine.shows_hidden or not fault.hidden
        ]
        self.clear.setEnabled(bool(self._listed))
        rows = []
        for fault in self._listed:
            when = "present" if fault.due_us is None else f"at {clock(fault.due_us)}"
            rows.append([fault.text, when, "hidden" if fault.hidden else ""])
        fill(self.present, rows)
