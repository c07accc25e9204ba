"""The layers of the code depend one way."""
import sys

from support import ROOT, ProgramTest


class Layers(ProgramTest):
    def check(self, *root, status):
        return self.execute([sys.executable, ROOT / "scripts/check-layers", *root], status).stderr

    def test_the_code_has_no_cycle(self):
        self.check(status=0)

    def test_an_include_against_the_order_is_found(self):
        root = self.scratch()
        for name, text in {"docs/code.md": (ROOT / "docs/code.md").read_text(encoding="utf-8"),
                           "src/linalg/a.cpp": '#include "tetflow/flow/settings.hpp"\n', "src/other/b.cpp": ""}.items():
            (root / name).parent.mkdir(parents=True)
            (root / name).write_text(text, encoding="utf-8")
        message = self.check(root, status=1)
        self.assertIn("linalg includes flow", message)
        self.assertIn("other is not in the table", message)
