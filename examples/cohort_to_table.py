"""From a cohort to a table: python examples/cohort_to_table.py cohort.csv ward/*.edf

Recordings' ids work too, with the archive in EPIMAP_DB.
"""

import argparse
import csv
import sys
from pathlib import Path

import epimap

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("table", type=Path, help="the CSV file to write, which must be new")
parser.add_argument("sources", nargs="+", help="files, or recordings' ids")
arguments = parser.parse_args()

with arguments.table.open("x", newline="", encoding="utf-8") as file:
    table = csv.writer(file)
    table.writerow(["source", "bad_leads", "heart_rate_bpm", "qrs_ms", "qt_ms", "highest_st_uv"])
    for source in arguments.sources:
        try:
            analysis = epimap.analyse(epimap.read(source))
            st_level = analysis.map(at="J+60")
        except epimap.InputError as error:  # one bad file must not cost the rest
            print(error, file=sys.stderr)
            continue
        bad_leads = sum(lead.status == "bad" for lead in analysis.leads)
        highest_uv = round(st_level.values[~st_level.interpolated].max())
        durations_ms = (analysis.qrs_ms, analysis.qt_ms)
        table.writerow([source, bad_leads, analysis.heart_rate_bpm, *durations_ms, highest_uv])
