"""Freeze a release: `python -m tests.releases.capture NAME`, with that release installed.

NAME is a folder here that holds `calls.txt`, a script that uses every command and flag. This adds
an archive, its backup and a model file as the release stores them, and `interface.json`: what it
offers, and the JSON fields that each call gives. Once captured, a folder never changes.
"""

import json
import sys
import tempfile
from pathlib import Path

from tests.releases import script


def store(release, work):
    """Two patients with a recording each, an import with marks, two models and some analyses."""
    at = {"cwd": work, "db": release / "archive.sqlite"}
    with script.simulator("--fault", "dropped-bytes") as port:
        script.run(
            f"record --port {port} --patient A-17 --name 'Zoë Ångström' --sex f --chest-cm 88 "
            "--columns 9 --seconds 3 --rate 500 --warm-up 0 --operator KM",
            **at,
        )
    script.run("import marked.csv --patient ΑΘ-5 --name 'Søren Weiß'", **at)
    script.run(
        "torso build --chest-cm 96 --sex m --spacing 15 --name his --patient ΑΘ-5 "
        f"--out {release / 'model.npz'}",
        **at,
    )
    script.run("reprocess --jobs 1", **at)
    script.run(f"backup {release / 'backup.sqlite'}", **at)
    return {call: script.run(call, **at) for call in script.READING_BACK}


def capture(release):
    with tempfile.TemporaryDirectory() as folder:
        script.write_inputs(work := Path(folder))
        stored = store(release, work)
        stored["samples"] = script.samples_digest(work, release / "archive.sqlite")
        fields = dict(script.fields_of_calls(release, work))
    frozen = {"commands": script.commands(), "python": script.python_names()}
    frozen |= {"fields": fields, "stored": stored}
    text = json.dumps(frozen, indent=1, ensure_ascii=False)
    (release / "interface.json").write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    capture(Path(__file__).parent.resolve() / sys.argv[1])
