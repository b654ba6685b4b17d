"""What the screens share: whose recording is in hand, and the service that works on it."""

from collections.abc import Callable
from enum import StrEnum
from functools import partial

from PySide6.QtCore import QObject, Signal

from acquisition import discovery
from epimap.archive.database import Archive
from epimap.core.entry import Entry
from epimap.core.limits import MAX_DAYS
from epimap.core.patient import Patient
from epimap.live.recorder import Outcome, Request, Watch
from epimap.live.session import Session, Timing
from epimap.live.simulation import Practice
from epimap.workflows import placing, settings, viewing
from epimap.workflows.settings import Settings
from epimap.workflows.viewing import StoredTrend, Viewer
from gui.jobs import Jobs
from processing.atlas.placements import Placements

_USUAL_LEAD = "J13"  # over the heart
_CLOSING_S = 5.0  # for an operator's last decision to be saved


class Screen(StrEnum):
    """The five steps of the guided path, then the rest."""

    PATIENT = "1 Patient"
    JACKET = "2 Jacket"
    LIVE = "3 Live"
    REVIEW = "4 Review"
    SUMMARY = "5 Summary"
    MAPS = "Maps"
    HISTORY = "History"
    SETTINGS = "Settings"
    MONITOR = "Trend"
    COMPARE = "Compare"


class AppState(QObject):
    """`patient` is at the bedside, and only step 1 changes who that is.

    `browsed` is the patient chosen in History, and `viewer` may be of anyone.
    """

    go = Signal(object)  # a Screen
    said = Signal(str, bool)  # a message, and whether it is a warning
    changed = Signal()
    viewer_changed = Signal()
    compare = Signal(object)  # two viewers
    _recorded = Signal(object)

    def __init__(
        self,
        archive: Archive,
        timing: Timing,
        practice: Practice | None = None,
        scan: discovery.Scan = discovery.scan,
    ) -> None:
        super().__init__()
        self.archive, self.practice, self.scan = archive, practice, scan
        self.settings = settings.load()
        self.operator = self.bed = ""
        self.patient: Patient | None = None
        self.browsed: Patient | None = None
        self.columns: int | None = None  # as picked for this patient
        self.viewer: Viewer | None = None
        self.stored_trend: StoredTrend | None = None
        self.tapped_lead = _USUAL_LEAD
        self._wanted_view = 0
        self.jobs, self.long_jobs = Jobs(), Jobs()
        for jobs in (self.jobs, self.long_jobs):
            jobs.failed.connect(self.warn)
        self._awaited: Request | None = None
        self._placements: Callable[[], Placements] | None = None
        self._recorded.connect(self._review)
        self.session = Session(archive, self._recorded.emit, timing, scan)
        self.session.connect(practice.port if practice else self.settings.port)
        self.session.mains_hz = self.settings.mains_hz

    def warn(self, message: str) -> None:
        """Show a warning until the next screen."""
        self.said.emit(message, True)

    def tell(self, message: str) -> None:
        """Show a message until the next screen."""
        self.said.emit(message, False)

    def has_operator(self) -> bool:
        """Whether there is a name to put on a change. If not, ask for one."""
        if not self.operator:
            self.warn("Type your own name under Operator, in step 1, before you change anything.")
        return bool(self.operator)

    def keep(self, wanted: Settings) -> None:
        """Put new settings in force, and save them."""
        self.settings, self.session.mains_hz = wanted, wanted.mains_hz
        self.jobs.run(lambda: settings.save(wanted))
        self.changed.emit()

    @property
    def viewed(self) -> Patient | None:
        """Whose recording is open."""
        entry = self.viewer.analysed.recording.entry if self.viewer else None
        return entry.patient if entry else None

    def is_at_bedside(self, patient: Patient | None) -> bool:
        """Whether that is the patient who would be recorded."""
        return bool(patient and self.patient and patient.uid == self.patient.uid)

    def attend(self, patient: Patient | None) -> None:
        """Turn to another patient at the bedside, and put away all that belongs to the last one."""
        if not self.is_at_bedside(patient):
            self.columns = None
        self.patient = self.browsed = patient
        if patient:
            self._place_heart(patient)
        self.put_away()

    def _place_heart(self, patient: Patient) -> None:
        """Begin now, so that it is placed by the time the jacket is on."""
        self._placements = partial(placing.for_build, placing.Build(patient.chest_cm, patient.sex))

        def keep(found: Callable[[], Placements]) -> None:
            if patient is self.patient:
                self._placements = found

        self.jobs.run(partial(placing.for_patient, self.archive, patient), keep)

    def browse(self, patient: Patient) -> None:
        """Look through a patient's recordings. Who is at the bedside stays as it is."""
        self.browsed = patient
        self.put_away()

    def corrected(self, patient: Patient) -> None:
        """Show a patient's new details wherever they stand."""
        if self.is_at_bedside(patient):
            self.patient = patient
            self._place_heart(patient)
        if self.browsed and self.browsed.uid == patient.uid:
            self.browsed = patient
        self.put_away()

    def record(self, seconds: float, rate_hz: int) -> None:
        """Record the patient at the bedside."""
        assert self.patient
        assert self.columns
        self.put_away()
        self._awaited = Request(
            self.patient, self.columns, seconds, rate_hz, self.operator, bed=self.bed
        )
        self.session.record(self._awaited)

    def monitor(self, rate_hz: int) -> None:
        """Monitor the patient at the bedside, until that is stopped."""
        assert self.patient
        self.put_away()
        watch = Watch(level_uv=self.settings.level_uv)
        request = Request(
            self.patient, self.columns, MAX_DAYS * 86_400, rate_hz, self.operator, watch, self.bed
        )
        self.session.record(request, self._placements)
        self.go.emit(Screen.MONITOR)

    def strip_lead(self) -> str:
        """The lead for a rhythm strip: the one tapped, unless the signal has no such lead."""
        names = self.session.buffer.names()
        return self.tapped_lead if self.tapped_lead in names else names[0]

    def stop_awaiting(self) -> None:
        """The operator has moved on, so a recording that is saved late must not open by itself."""
        self._awaited = None

    def put_away(self) -> None:
        """Close the recording in hand, and forget any that is still on its way."""
        self._wanted_view += 1
        self.viewer = self._awaited = self.stored_trend = None
        self.viewer_changed.emit()
        self.changed.emit()

    def look(
        self, make: Callable[[], Viewer], screen: Screen | None = None, warning: str = ""
    ) -> None:
        """Make a viewer in the background, and show it unless something else is wanted by then."""
        self._wanted_view = ticket = self._wanted_view + 1

        def show(viewer: Viewer) -> None:
            if ticket != self._wanted_view:
                return
            if screen and self.session.recording and not self.session.monitoring:
                return
            self.viewer = viewer
            self.viewer_changed.emit()
            self.changed.emit()
            if screen:
                self.go.emit(screen)
            if warning:
                self.warn(warning)

        self.jobs.run(make, show, lambda error: self.warn(f"{warning} {error}".strip()))

    def open(self, recording_id: int, screen: Screen, warning: str = "") -> None:
        """Show a recording from the archive."""
        mains_hz = self.settings.mains_hz
        self.look(lambda: viewing.view(self.archive, recording_id, mains_hz), screen, warning)

    def open_any(self, entry: Entry) -> None:
        """Show a recording's trend if it was monitored or is long, and else its summary."""
        self._wanted_view = ticket = self._wanted_view + 1

        def show(found: StoredTrend | None) -> None:
            if ticket == self._wanted_view and found:
                self.stored_trend = found
                self.go.emit(Screen.MONITOR)
            elif ticket == self._wanted_view:
                self.open(entry.id, Screen.SUMMARY)

        if viewing.is_long(entry):
            self.tell("Opening its trend ...")
        jobs = self.long_jobs if viewing.is_long(entry) else self.jobs
        jobs.run(partial(viewing.stored_trend, self.archive, entry, self.settings.mains_hz), show)

    def _review(self, outcome: Outcome) -> None:
        saved = outcome.saved
        warning = "" if saved.complete and not saved.gaps else str(outcome)
        self.changed.emit()
        if saved.id is None:
            self.warn(warning)
        elif outcome.request is self._awaited:
            self.open(saved.id, Screen.REVIEW, warning)
        else:
            self.said.emit(f"Patient {outcome.request.patient.number}: {outcome}", bool(warning))

    def close(self) -> None:
        """Save what is under way and switch the trolley off."""
        self.session.close()
        self.archive.give_up_in(_CLOSING_S)
        self.jobs.close()
        self.long_jobs.close()
