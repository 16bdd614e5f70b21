"""Fills in forms without a browser, which is quick enough for many entries."""

from qualify.app.workspace import Draft

TABLES = (".csv", ".xlsx")


class Section:
    """Drives the AppTest `app` that a subclass sets up."""

    def run(self):
        assert not self.app.run().exception, self.app.exception[0].stack_trace

    def field(self, label):
        kinds = (self.app.text_input, self.app.text_area, self.app.selectbox, self.app.multiselect)
        [own] = [each for kind in kinds for each in kind if each.label.replace("\\", "") == label]
        return own

    def fill(self, values):
        for label, value in values.items():
            self.field(label).set_value(value)
            self.run()

    def click(self, label):
        next(each for each in self.app.button if each.label == label).click()
        self.run()

    @property
    def versions(self):
        return self.app.session_state["versions"]

    @property
    def html(self):
        return "\n".join(each.proto.body for each in self.app.get("html"))

    @property
    def problems(self):
        bodies = (each.proto.body for each in self.app.get("html"))
        return "\n".join(body for body in bodies if 'class="problem"' in body)


def draft_of(path):
    tables = {
        each.name: each.read_bytes() for each in path.parent.iterdir() if each.suffix in TABLES
    }
    return Draft(path.name, path.read_text(encoding="utf-8"), tables)
