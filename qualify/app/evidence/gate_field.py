"""The gate at which a test or a redesign stands, which may be a new one."""

from __future__ import annotations

from dataclasses import dataclass

from mrm.inputs.errors import Problem
from qualify.app import open_study
from qualify.app.editor.form import Form
from qualify.app.open_study import Content, Edit
from qualify.study import form_edits
from qualify.study.content import entries
from qualify.study.form_edits import Position
from qualify.study.plan_edits import free_name


@dataclass(frozen=True)
class Placing:
    """An entry goes from `old` to `new`. The gate there is added under `name`, if it is new."""

    old: Position | None
    new: Position
    name: str
    problems: tuple[Problem, ...]

    def placed(self, content: Content, entry: Content) -> Content:
        return form_edits.with_placed(content, self.old, self.new, entry, self.name)

    def edit(self, entry: Content) -> Edit:
        gate, key, _ = self.new
        room = open_study.retexted(lambda text: form_edits.with_room_for_changes(text, gate))
        restate = open_study.restated(lambda content: self.placed(content, entry))
        return lambda draft: restate(room(draft) if key == "changes" else draft)


def gate_field(form: Form, content: Content, old: Position | None, key: str) -> Placing:
    """A new test goes to the last gate, and a new redesign after it, unless another is chosen."""
    gates = entries(content, "gates")
    names = {n: f"{n + 1}. {each.get('name')}" for n, each in enumerate(gates)}
    usual = old[0] if old else max(len(gates) - (key == "evidence"), 0)
    gate = form.pick("gate", "At the gate", names | {len(gates): "A new gate"}, usual)
    name, problems = "", []
    if gate == len(gates):
        taken = {"Gate 0", *(str(each.get("name")) for each in gates)}
        free = free_name(content, "gates", "Gate", numbered=True)
        name = str(form.typed("new-gate", "Name of the new gate", "Prototype tests", free) or free)
        form.slot("gate", "Name of the new gate")
    count = len(entries(gates[gate], key)) if gate < len(gates) else 0
    new = old if old and old[0] == gate else (gate, key, count)
    form.place = ("gates", *new)
    if name and name in taken:
        problems.append(Problem(f"the name {name!r} is taken.", form.place, "gate"))
    return Placing(old, new, name, tuple(problems))
