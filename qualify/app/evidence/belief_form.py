"""The form for one belief, and what it implies."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import streamlit as st

from mrm.inputs.errors import listed
from qualify.app import open_study, show
from qualify.app.editor.form import Form, form_for
from qualify.app.editor.model_fields import MODEL_NAMES
from qualify.app.editor.selection import NEW, select
from qualify.app.evidence import trying
from qualify.app.evidence.answer_fields import Answers
from qualify.app.evidence.messages import in_page_words
from qualify.app.open_study import Content
from qualify.app.widgets import side_by_side
from qualify.app.workspace import Draft
from qualify.files.yaml_changes import with_entry
from qualify.plots import elicited
from qualify.report.blocks import Block, Picture
from qualify.study import excerpts, form_edits
from qualify.study.content import entries, event_titles, events_of, inputs_below, model_of
from qualify.study.event_edits import mission_of
from qualify.views import elicitation as elicit_view

_MODELS = {key: own for key, own in MODEL_NAMES.items() if key not in ("strength", "like")}
_POOLS = {
    None: "The usual way",
    "mixture": "Mixture: keeps what each said",
    "hierarchical": "Hierarchical",
    "population": "Population",
    "linear": "Linear",
    "logarithmic": "Logarithmic",
}
_METHODS = {None: "The usual one, anchored", "anchored": "Anchored", "maxent": "Maximum entropy"}
_MATCHES = {None: "The usual, moments", "moments": "Moments", "percentiles": "Percentiles"}
_SPREADS = {None: "As is usual", True: "Yes", False: "No, though the whole then looks surer"}
_AGEING = {"retention", "by", "exponent", "life", "cycle_rate", "ages_in"}
# Warnings that come only from leaving out the other beliefs that a table serves.
_OF_THE_EXCERPT = ("no entry uses", "no requirement depends on")


@dataclass(frozen=True)
class BeliefTrial:
    trial: trying.Trial
    index: int


def draw(draft: Draft, content: Content, index: int | None) -> BeliefTrial | None:
    beliefs, events = entries(content, "elicitation"), events_of(content)
    at = len(beliefs) if index is None else index
    if index is None:
        # What is typed of a new belief outlasts the adding of an expert.
        given, name = {"event": None}, f"belief:{hash(repr((beliefs, events)))}"
    else:
        given, name = beliefs[index], f"belief:{index}:{open_study.edition()}"
    trial = None
    with form_for(("elicitation", at), given, name) as form:
        event = form.choice("event", "Event that was asked about", event_titles(events))
        answers, models = Answers(form, draft, content, str(event)), {}
        if event in events:
            models = _models(form, events, event)
            _fields(answers, events_of(_with_models(content, models)))
            _say_what_goes(content, at, event)

        def edited(before: Content) -> tuple[Content, int]:
            return form_edits.with_belief(_with_models(before, models), at, form.value)

        after, position = edited(content)
        form.place, problems = ("elicitation", position), answers.problems
        if event in events and not problems:
            excerpt, own = excerpts.around_belief(after, position)
            tried = trying.tried(
                form, draft, excerpt, ("elicitation", own), answers.files, "belief"
            )
            trial, problems = BeliefTrial(tried, own), list(tried.own)
        trying.note_live(form, problems, "")
        with st.container(horizontal=True):
            is_saved = form.button("Save the belief", primary=True)
            is_removed = index is not None and form.button("Remove the belief")
        if is_saved:
            select("elicitation", position)
            edit = trying.with_files(open_study.restated(lambda c: edited(c)[0]), answers.files)
            trying.save(form, "The belief was saved.", edit, problems)
        if is_removed:
            select("elicitation", NEW)
            edit = open_study.restated(lambda before: form_edits.without_belief(before, at))
            form.remove("The belief was removed.", edit)
    return trial


def _models(form: Form, events: Mapping[str, Content], event: str) -> dict[str, str]:
    """For the events below it that are still blank."""
    below = inputs_below(events, event)
    blank = [name for name in below if not events[name].keys() & {"model", "logic", "like"}]
    chosen = {}
    for cell, name in zip(side_by_side(2), blank, strict=False) if blank else ():
        with cell:
            chosen[name] = form.pick(f"model:{name}", f"How does {name} occur?", _MODELS, None)
    return {name: model for name, model in chosen.items() if model}


def _with_models(content: Content, models: Mapping[str, str]) -> Content:
    for name, model in models.items():
        content = with_entry(content, ("events", name, "model"), model)
    return content


def _ages(event: Content) -> bool:
    if event.get("model") == "strength":
        return bool(event.keys() & _AGEING)
    return event.get("model") not in ("bernoulli", "demand")


def _fields(answers: Answers, events: Mapping[str, Content]) -> None:
    form, below = answers.form, inputs_below(events, answers.event)
    basic = [model_of(events, name) for name in below if "logic" not in events[name]]
    timed, is_same = list(filter(_ages, basic)), answers.event == form.was("event")
    on_demand = {each.get("model") for each in basic} == {"demand"}
    if form.was("points") is not None if is_same else on_demand:
        for key in ("time", "belief", "estimates"):
            form.set(key, None)
        _points(answers)
    else:
        form.set("points", None)
        if timed or (is_same and form.was("time") is not None):
            example = str(mission_of(answers.content, answers.event).get("time", "20 years"))
            help = "The probability is that of failing within this time. A life needs none."
            form.text("time", "By this time in service", example, help=help)
        else:
            form.set("time", None)
        answers.answer((), bool(timed))
    _ranges(form, [each for each in timed if each.get("model") not in (None, "strength")], is_same)
    answers.shares({name: inputs for name, inputs in below.items() if len(inputs) > 1})
    with st.expander("More about the belief, and its source"):
        _settings(form, bool(timed), len(below) > 1)
        form.row(trying.SOURCES, 2)


def _points(answers: Answers) -> None:
    form, stated = answers.form, len(entries(answers.form.given, "points"))
    counts = {1: "Only the first demand, when new", 2: "Two demands", 3: "Three demands"}
    help = "Ask about a later demand too, if wear or age makes failure likelier."
    count = form.pick("points", "They were asked about", counts, stated or 1, help=help)
    form.set("points", [*entries(form.value, "points"), {}, {}, {}][:count])
    for index in range(count):
        place, tag = ("points", index), f" (demand {index + 1})" * (count > 1)
        with st.container(border=True):
            if index or any(form.was((*place, key)) for key in ("earlier_demands", "time")):
                labels = {
                    "earlier_demands": (f"After so many earlier demands{tag}", "5"),
                    "time": (f"At this age{tag}", "10 years"),
                }
                form.row(labels, 2, place)
            answers.answer(place, False, tag)
            form.slot(place, "The demand")
    form.slot("points", "The demands")


def _ranges(form: Form, timed: Sequence[Content], is_same: bool) -> None:
    """One probability says nothing of a shape, or of an activation energy."""
    shapeless = (e["model"] != "exponential" and not e.keys() & {"shape", "sigma"} for e in timed)
    laws = ((f"{each['model']} {each.get('life')}", "a" in each) for each in timed)
    heated = ("arrhenius", "eyring", "_exponential")
    lawless = (not has_a and any(word in law for word in heated) for law, has_a in laws)
    for key, noun, examples, is_needed in (
        ("shape_range", "Shape", ("1", "4"), any(shapeless)),
        ("activation_range", "Activation energy", ("0.5 eV", "1 eV"), any(lawless)),
    ):
        if not (is_needed or (is_same and form.was(key) is not None)):
            form.set(key, None)
            continue
        ends = []
        for index, cell in enumerate(st.columns(2)):
            with cell:
                label, was = f"{noun}, {('from', 'to')[index]}", form.was((key, index))
                ends.append(form.typed(f"{key}:{index}", label, examples[index], was))
        form.set(key, [each for each in ends if each not in (None, "")])
        form.slot(key, f"{noun}, from and to")


def _settings(form: Form, is_timed: bool, has_parts: bool) -> None:
    sources, cells = entries(form.value, "points") or [form.value], side_by_side(2)
    is_pooled = any("estimates" in each for each in sources)
    is_agreed = any("belief" in each for each in sources)
    for key, label, names, applies in (
        ("relevance", "Relevance, if it is of other equipment", "50%", is_agreed),
        ("pool", "How the experts are pooled", _POOLS, is_pooled),
        ("min_error_factor", "Least error factor of the pool", "2", is_pooled),
        ("keep_spread", "Widen the parts to keep the spread", _SPREADS, has_parts),
        ("method", "Method", _METHODS, is_timed),
        ("match", "Maximum entropy matches", _MATCHES, False),
    ):
        if (
            applies
            or key in form.value
            or (key == "match" and form.value.get("method") == "maxent")
        ):
            with next(cells):
                if isinstance(names, str):
                    form.text(key, label, names)
                else:
                    form.choice(key, label, names)


def _say_what_goes(content: Content, index: int, event: str) -> None:
    parameters, beliefs = form_edits.displaced(content, index, event)
    others = [str(content["elicitation"][each].get("event")) for each in beliefs]
    gone = [f"the prior that is now stated for {listed(parameters, 8)}"] * bool(parameters)
    gone += [f"the earlier belief about {listed(others, 8)}"] * bool(others)
    if gone:
        show.finding(f"Once saved, this takes the place of {', and of '.join(gone)}.")


def draw_implied(tried: BeliefTrial | None) -> None:
    if tried is None or tried.trial.own:
        st.caption("Once a belief is complete, what it implies is shown here.")
        return
    if others := tried.trial.others:
        lacks = (
            f"{' '.join(map(str, p.place[1:2]))}: {p.message}".lstrip(": ") for p in others[:3]
        )
        st.caption(show.literal(f"What it implies is shown once this is mended. {' '.join(lacks)}"))
        return

    def implied() -> tuple[list[Block], list[str]]:
        review = open_study.loaded(tried.trial.draft, "loaded:belief")[0].review_elicitation()
        entry = review.entries[tried.index]
        drawing = elicited.figure_of(elicited.rows_by_measure([entry]), review.time_unit)
        picture = Picture.of(drawing, "What was said, beside what the priors imply.")
        own = (w for w in review.warnings if not any(words in w for words in _OF_THE_EXCERPT))
        warnings = list(map(in_page_words, own))
        return [picture, *elicit_view.tables(entry, review.time_unit)], warnings

    st.subheader("What this belief implies")
    with show.reporting():
        with st.spinner("Drawing"):
            blocks, warnings = show.remembered("implied", (tried.trial.draft, tried.index), implied)
        show.warnings(warnings)
        show.blocks(blocks)
