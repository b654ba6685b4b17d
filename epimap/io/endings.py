"""The names of signal files, and of the files that go with them."""

TEXT_ENDINGS = (".csv", ".tsv", ".txt", ".tab")
ELECTRODE_ENDINGS = (
    ".electrodes.csv",
    ".electrodes.tsv",
    ".electrodes.txt",
    "_electrodes.tsv",
    ".pts",
)
MARKS_ENDING = ".marks.txt"
WFDB_ANNOTATORS = (".atr", ".qrs", ".ecg", ".xws")
INDEX_1985 = "ecg.id"
