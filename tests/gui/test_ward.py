"""A ward's day in any order: no recording or patient changes without a step that says so.

The window and the commands work on one archive, beside a plain model of what it must hold.
"""

import itertools
from dataclasses import replace
from datetime import date

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from epimap.archive import patients, recordings
from epimap.archive.opening import open_archive
from epimap.core.patient import Patient
from gui.state import Screen
from tests.gui.nurse import Nurse
from tests.support import epimap, epimap_json, write_person

NUMBERS = st.sampled_from(["A-1", "B-2", "C-3"])
PEOPLE = st.builds(
    Patient,
    NUMBERS,
    st.sampled_from(["Ada Lee", "Bo Ray", ""]),
    st.sampled_from([date(1950, 1, 2), date(1961, 3, 4), None]),
    st.sampled_from(["f", "m", None]),
)
DETAILS = ("name", "birth_date", "sex")


class Ward(RuleBasedStateMachine):
    def __init__(self, folder, port, seeds, taken):
        super().__init__()
        self.folder, self.seeds, self.taken = folder, seeds, taken
        self.archive = open_archive(folder / f"{next(seeds)}.sqlite")
        self.db = ["--db", self.archive.path]
        self.nurse = Nurse(self.archive, port)
        self.nurse.fill(self.nurse.patient.operator, "N")
        self.people, self.earlier, self.owners = {}, {}, {}  # by a key that nothing changes
        self.bedside = None

    def teardown(self):
        self.nurse.leave()
        self.archive.close()

    def key_of(self, number):
        return next((key for key, known in self.people.items() if known.number == number), None)

    def meet(self, given):
        """The key of whoever that is, or None if it must be refused."""
        key = self.key_of(given.number) or next(self.seeds)
        known = self.people.get(key, given)
        pairs = {name: (getattr(known, name), getattr(given, name)) for name in DETAILS}
        if any(ours and theirs and ours != theirs for ours, theirs in pairs.values()):
            self.taken.add("refused")
            return None
        self.people[key] = replace(known, **{name: a or b for name, (a, b) in pairs.items()})
        return key

    @initialize(first=PEOPLE, second=PEOPLE)
    def begin(self, first, second):
        self.import_a_file(first, None)
        self.admit(second)

    @rule(given=PEOPLE)
    def admit(self, given):
        nurse = self.nurse
        nurse.turn_to(Screen.PATIENT)
        nurse.press(nurse.patient.clear)
        for name, text in (
            ("number", given.number),
            ("name", given.name),
            ("born", given.birth_date),
        ):
            nurse.fill(nurse.field(name), str(text or ""))
        nurse.field("sex").show_value(given.sex)
        nurse.press(nurse.patient.next)
        nurse.settle()
        self.bedside = self.meet(given)
        assert (nurse.window.current is Screen.JACKET) == bool(self.bedside)
        if self.bedside:
            nurse.press(nurse.jacket.columns[9])

    @precondition(lambda self: self.people)
    @rule(row=st.integers(0, 2))
    def browse(self, row):
        nurse = self.nurse
        nurse.turn_to(Screen.SETTINGS)
        nurse.turn_to(Screen.HISTORY)
        nurse.tap_row(nurse.history.finder.list, row % len(self.people))
        if nurse.history.list.count():
            nurse.tap_row(nurse.history.list, 0)
            nurse.press(nurse.history.open)
            nurse.reach(Screen.SUMMARY)
        self.taken.add("browse")

    @precondition(lambda self: self.bedside)
    @rule()
    def record(self):
        nurse = self.nurse
        nurse.turn_to(Screen.LIVE)
        nurse.start_recording()
        if self.bedside in self.people:
            nurse.wait(lambda: nurse.state.session.status.recorded_s)
            nurse.press(nurse.live.record)
            nurse.reach(Screen.REVIEW)
            self.owners[nurse.state.viewer.analysed.recording.entry.id] = self.bedside
            self.taken.add("record")
        else:
            nurse.wait(lambda: "erased" in nurse.message)

    @rule(named=PEOPLE, chosen=st.none() | NUMBERS)
    def import_a_file(self, named, chosen):
        path = write_person(self.folder / "a.edf", named, seed=next(self.seeds))
        key = self.meet(replace(named, number=chosen or named.number))
        flags = ["--patient", chosen] if chosen else []
        for made in epimap_json("import", path, *flags, *self.db, status=0 if key else 2):
            self.owners[made["id"]] = key

    @precondition(lambda self: self.owners)
    @rule(which=st.integers(0, 9), number=NUMBERS)
    def move(self, which, number):
        recording, key = sorted(self.owners)[which % len(self.owners)], self.key_of(number)
        allowed = key not in (None, self.owners[recording])
        epimap("move", recording, "--patient", number, *self.db, status=0 if allowed else 2)
        if allowed:
            self.owners[recording] = key
            self.taken.add("move")

    @rule(number=NUMBERS, new_number=NUMBERS, undo=st.booleans())
    def rename(self, number, new_number, undo):
        key, name = self.key_of(number), f"Name {next(self.seeds)}"
        steps = self.earlier.setdefault(key, [])
        undo = undo and bool(steps)
        wanted = steps[-1] if undo else {"name": name, "number": new_number}
        allowed = key and self.key_of(wanted.get("number", number)) in (None, key)
        flags = ["--undo"] if undo else ["--name", name, "--number", new_number]
        epimap("correct", "--patient", number, *flags, *self.db, status=0 if allowed else 2)
        if allowed:
            before = self.people[key]
            former = {k: getattr(before, k) for k in wanted if getattr(before, k) != wanted[k]}
            self.earlier[key] = steps[:-1] if undo else [*steps, former]
            self.people[key] = replace(before, **wanted)
            self.taken.add("undo" if undo else "rename")

    @rule(number=NUMBERS)
    def erase(self, number):
        key = self.key_of(number)
        epimap("erase", "--patient", number, "--yes", *self.db, status=0 if key else 2)
        if key:
            del self.people[key]
            self.owners = {made: owner for made, owner in self.owners.items() if owner != key}
            self.taken.add("erase")

    @invariant()
    def the_archive_is_the_model(self):
        assert set(patients.search(self.archive, "")) == set(self.people.values())
        found = {entry.id: entry.patient for entry in recordings.search(self.archive)}
        assert found == {made: self.people[key] for made, key in self.owners.items()}


def test_nothing_changes_hands_without_a_step_that_says_so(qtbot, simulate, tmp_path):
    port, seeds, taken = simulate().port, itertools.count(1), set()
    run_state_machine_as_test(
        lambda: Ward(tmp_path, port, seeds, taken),
        settings=settings(max_examples=8, stateful_step_count=25, phases=[Phase.generate]),
    )
    assert taken >= {"refused", "browse", "record", "move", "rename", "erase"}
