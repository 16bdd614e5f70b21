import json
import re

import jsonschema
import pytest
from ruamel.yaml import YAML

from gates.study import STUDY_KEYS
from qualify.study.schema import study_schema
from tests.support import REFERENCE, ROOT

FILES = [
    *REFERENCE.glob("*.yaml"),
    *(path for path in ROOT.glob("case_studies/*/*.yaml") if path.stem != "maintenance"),
    *ROOT.glob("qualify/study/*/*.yaml"),
    *ROOT.glob("tests/format_2/*/study.yaml"),
]


def studies_of(page):
    """A page's studies, each with the blocks that add to its end."""
    files = {}
    blocks = re.findall(r"```yaml\n# (end of )?(\S+)\n(.*?)```", page.read_text(), re.DOTALL)
    for adds, name, text in blocks:
        files[name] = files[name] + text if adds else text
    return {f"{page.name} {name}": text for name, text in files.items() if "requirements:" in text}


STUDIES = {str(path.relative_to(ROOT)): path.read_text() for path in FILES} | {
    name: text for page in ROOT.glob("docs/*.md") for name, text in studies_of(page).items()
}
VALIDATOR = jsonschema.Draft7Validator(study_schema())


def errors(text):
    content = json.loads(json.dumps(YAML(typ="safe").load(text), default=str))
    return [error.message for error in VALIDATOR.iter_errors(content)]


def test_the_command_prints_a_valid_schema_of_every_key(mrm):
    schema = json.loads(mrm("schema").stdout)
    jsonschema.Draft7Validator.check_schema(schema)
    assert set(schema["properties"]) == {"format", *STUDY_KEYS}


@pytest.mark.parametrize("name", sorted(STUDIES))
def test_every_study_fits_it(name):
    assert not errors(STUDIES[name])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("cycle_rate:", "cyclerate:"),
        ("dist: lognormal", "dist: lognorm"),
        ("logic: and", "logic: both"),
        ("status: survived", "status: fine"),
        ("tested: 30,", "tested: 30, status: failed,"),
        ("reliability: 0.90,", ""),
    ],
)
def test_it_finds_slips(old, new):
    assert errors((REFERENCE / "packer.yaml").read_text().replace(old, new))
