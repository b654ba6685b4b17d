"""Step 4: checking a recording, and correcting what the analysis made of it."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtWidgets import QLineEdit, QWidget

from epimap.archive import corrections, events, recordings
from epimap.core.corrections import Corrections
from epimap.core.entry import Entry
from epimap.core.trend import Mark
from epimap.plotting import captions
from epimap.workflows import loading, viewing
from epimap.workflows.viewing import Viewer
from gui.state import AppState, Screen
from gui.views.lead_grid import LeadGrid, Marks
from gui.views.plot import Plot
from gui.widgets import button, column, label, row
from processing.signals.results import Reason

_SHOWN_S, _ENLARGED_S = 2, 60


class ReviewPage(QWidget):
    """Each decision is saved as it is made, with the operator's name."""

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self._state = state
        self._entry: Entry | None = None
        self._steps: list[Corrections] = []  # the last is in force
        self._lead = ""
        self.grid, self.summary = LeadGrid(), label(wrap=True)
        self.warning = label(style="warning", wrap=True)
        self.trace, self.quality = Plot("", "\N{MICRO SIGN}V"), label(wrap=True)
        self.reject = button("Reject", self._overrule, "X")
        self.onset = Plot("", "RMS \N{MICRO SIGN}V")
        self.earlier = button("Onset earlier", partial(self._move_onset, -2), "Left")
        self.later = button("Onset later", partial(self._move_onset, 2), "Right")
        self.undo = button("Undo", self._undo, "Ctrl+Z")
        self.again = button("Sample again", self._sample_again, "Ctrl+R")
        self.note = QLineEdit(placeholderText="a note on this recording, if any", maxLength=200)
        self.keep = button("Keep and show", self._keep, "Return", "main")
        side = column(
            (self.trace, 1),
            row((self.quality, 1), self.reject),
            (self.onset, 1),
            row(self.earlier, self.later, self.undo),
        )
        self.setLayout(
            column(
                self.warning,
                (row((self.grid, 5), (side, 3)), 1),
                row((self.summary, 2), (self.note, 1), self.again, self.keep),
            )
        )
        self.grid.tapped.connect(self._enlarge)
        self.onset.dragged.connect(lambda at_ms: self.onset.mark([at_ms]))
        self.onset.dropped.connect(self._move_onset)
        state.viewer_changed.connect(self._refresh)

    def _refresh(self) -> None:
        if (viewer := self._state.viewer) is None:
            return
        result, source = viewer.analysed, viewer.analysed.recording
        assert source.entry
        if self._entry is None or self._entry.id != source.entry.id:
            self._steps = [source.corrections]
            self.note.clear()
            self._lead = next(iter(result.bad_leads), "")
        self._entry = source.entry
        if self._lead not in result.signals.layout.names:
            self._lead = result.signals.layout.names[0]
        self.summary.setText(f"{captions.when(source.entry)}\n{result.measurements}")
        self.warning.setText(" ".join(result.warnings))
        self.warning.setVisible(bool(result.warnings))
        self.onset.show_curve(*viewer.rms_curve(), "Drag the line to where the QRS begins (ms)")
        if viewer.body:
            self.onset.item.setXRange(-120, 180, padding=0)
        else:
            self.onset.item.enableAutoRange()
        self.onset.mark([0])
        self.undo.setEnabled(len(self._steps) > 1)
        self.again.setEnabled(
            bool(self._state.columns) and self._state.is_at_bedside(source.patient)
        )
        self._enlarge(self._lead)

    def _enlarge(self, name: str) -> None:
        assert self._state.viewer
        self._lead, result = name, self._state.viewer.analysed
        names, rate_hz = result.signals.layout.names, result.signals.rate_hz
        leads_uv = result.signals.read(0, round(_ENLARGED_S * rate_hz)).potentials_uv
        shown_uv = leads_uv[:, : round(_SHOWN_S * rate_hz)]
        marks = Marks(names, names, result.bad_leads, selected=name)
        self.grid.show_leads(marks, shown_uv, shown_uv.shape[1] / rate_hz)
        lead_uv = leads_uv[names.index(name)]
        caption = f"{name} as recorded (s). Tap any lead to see it here."
        self.trace.show_curve(np.arange(lead_uv.size) / rate_hz, lead_uv, caption)
        why = result.bad_leads.get(name)
        fault = result.describe_fault(name)
        self.quality.setText(
            f"{name}: {fault}. {why.remedy if why else ''}" if fault else f"{name} is good."
        )
        self.reject.setText("Restore lead" if why else "Reject lead")
        self.reject.setEnabled(why is not Reason.MISSING)

    def _overrule(self) -> None:
        assert self._state.viewer
        now, reject = self._steps[-1], self._lead not in self._state.viewer.analysed.bad_leads
        self._decide([*self._steps, replace(now, rejected={**now.rejected, self._lead: reject})])

    def _move_onset(self, by_ms: float) -> None:
        assert self._state.viewer
        now, viewer = self._steps[-1], self._state.viewer
        # Presses may come faster than the analysis does, and must add up.
        waiting = now.onset_ms != viewer.analysed.recording.corrections.onset_ms
        from_ms = now.onset_ms if waiting and now.onset_ms is not None else viewer.onset_ms
        if not self._decide([*self._steps, replace(now, onset_ms=round(from_ms + by_ms, 1))]):
            self.onset.mark([0])

    def _undo(self) -> None:
        if len(self._steps) > 1:
            self._decide(self._steps[:-1])

    def _decide(self, steps: list[Corrections]) -> bool:
        state, entry = self._state, self._entry
        assert entry
        if not state.has_operator():
            return False
        self._steps, operator, mains_hz = steps, state.operator, state.settings.mains_hz

        def save() -> Viewer:
            corrections.save(state.archive, entry.id, steps[-1], operator)
            return viewing.view(state.archive, entry.id, mains_hz)

        state.look(save)
        return True

    def _sample_again(self) -> None:
        state, entry = self._state, self._entry
        assert entry
        if not state.has_operator():
            return

        def hidden(_: None) -> None:
            state.put_away()
            state.go.emit(Screen.LIVE)
            state.tell(f"Recording {entry.id} is hidden, not deleted. History can bring it back.")

        state.jobs.run(partial(recordings.hide, state.archive, entry.id, state.operator), hidden)

    def _keep(self) -> None:
        state = self._state
        assert state.viewer
        assert self._entry
        if text := " ".join(self.note.text().split()):
            if not state.has_operator():
                return
            state.jobs.run(
                partial(
                    events.add_mark, state.archive, self._entry.id, Mark(0, text, state.operator)
                )
            )
            self.note.clear()
        model = state.viewer.heart.ensemble.name if state.viewer.heart else None
        state.jobs.run(partial(loading.store_analysis, state.viewer.analysed, model))
        state.go.emit(Screen.SUMMARY)
