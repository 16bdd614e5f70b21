"""Changing one prior of the packer in the web page, beside a whole `mrm run` of it."""

import statistics
import time

import gates
from benchmarks.measure import python, target
from gates.reruns.reuse import rerun
from qualify.app.workspace import Draft, Workspace
from qualify.files.yaml_changes import saying, with_entry
from qualify.files.yaml_edits import content_of
from qualify.study.cases import STUDY_FILE, case_folder
from qualify.study.content import events_of


def main() -> bool:
    path = case_folder("packer") / STUDY_FILE
    whole = python("-m", "qualify", "run", path, repeats=5).seconds
    text, workspace, seconds = path.read_text(encoding="utf-8"), Workspace(), {}
    result, content = gates.run(Draft(STUDY_FILE, text).load(workspace)[0]), content_of(text)
    for name, event in events_of(content).items():
        for key in [key for key, own in event.items() if isinstance(own, dict) and "dist" in own][
            :1
        ]:
            figure = "sigma" if "sigma" in event[key] else "b"
            wider = 1.1 * float(event[key][figure])
            edited = saying(text, with_entry(content, ("events", name, key, figure), wider))
            start = time.perf_counter()
            rerun(result, Draft(STUDY_FILE, edited).load(workspace)[0])
            seconds[f"{name}.{key}"] = time.perf_counter() - start
    median, slowest = statistics.median(seconds.values()), max(seconds, key=seconds.__getitem__)
    print(f"  mrm run {whole:.2f} s; median of {len(seconds)} changes {median:.2f} s")
    part = seconds[slowest] / whole
    return target(
        f"the slowest, {slowest}, takes {part:.2f} of the run, under a third", part < 1 / 3
    )
