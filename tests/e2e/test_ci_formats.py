"""JUnit in junitparser, Markdown in GitHub's own renderer, and the schemas in jsonschema."""

import html.parser
import json
import os
import re
import signal
import subprocess

import junitparser
import schemas
import yaml
from harness import BINARY, ROOT, ToolTest, busy_child, strict_json

HOSTILE = "<b>x</b> ]]> &amp; *a* _b_ `c`` [d](e) ![f](g) a|b\\|c www.example.com me@example.com #1 :x: $y$ ~~z~~ \\"


class Rendered(html.parser.HTMLParser):
    def __init__(self, markdown):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(subprocess.check_output(
            ["cmark-gfm", "--unsafe", "-e", "table", "-e", "autolink", "-e", "strikethrough", markdown], text=True))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.texts += [] if tag == "code" else [""]

    def handle_data(self, data):
        self.texts[-1] += data.strip("\n")


class Formats(ToolTest):
    def junit(self):
        suites = junitparser.JUnitXml.fromfile(str(self.dir / "junit.xml"))
        stated = (suites.tests, suites.failures, suites.errors, suites.skipped)
        suites.update_statistics()
        self.assertEqual((suites.tests, suites.failures, suites.errors, suites.skipped), stated)
        return [test for suite in suites for test in suite]

    def test_junit_has_each_kind_of_verdict(self):
        config = self.config(name=HOSTILE + "\x01\uffff", scheme=["hp", "ebr", "broken-double-free"], structure=["hashmap", "stack"],
                             mix={"get": 1, "put": 1}, memory={"max_unreclaimed": "auto"})
        self.tool("run", config, "--junit", "junit.xml", exit_code=3)
        tests = self.junit()
        self.assertEqual([[(type(result).__name__, result.type) for result in test.result] for test in tests],
                         [[], [("Error", "inconclusive")], [("Failure", "double_free")], *[[("Skipped", None)]] * 3])
        self.assertEqual(tests[0].classname, HOSTILE + "\\x01\ufffd")
        self.assertIn("to run it again: smrstress run", tests[2].result[0].text)

    def test_junit_is_not_green_for_a_run_that_was_killed_or_ran_nothing(self):
        process = self.start("run", self.config(duration="1m"), "--junit", "junit.xml")
        busy_child(process)
        process.send_signal(signal.SIGKILL)
        process.wait()
        self.assertEqual([test.result[0].type for test in self.junit()], ["interrupted"])
        self.tool("run", self.config(structure="stack", mix={"get": 1}), "--junit", "junit.xml", exit_code=4)
        self.assertIn("inconclusive", [test.result[0].type for test in self.junit()])

    def test_markdown_keeps_names_as_text(self):
        self.tool("run", self.config(name=HOSTILE, gates={"max": "1ns"}), "--json", "r.json", exit_code=1)
        result = self.saved("r.json")
        result["cases"][0].update(scheme=HOSTILE, warnings=["x\n# " + HOSTILE])
        (self.dir / "r.json").write_text(json.dumps(result))
        self.tool("report", "r.json", "--markdown", "summary.md", exit_code=1)
        page = Rendered(self.dir / "summary.md")
        self.assertEqual(page.tags, {"h2", "h3", "p", "table", "thead", "tbody", "tr", "th", "td", "ul", "li", "code"})
        self.assertEqual((page.texts[0], page.texts.count(HOSTILE)), ("smrstress: fail", 2))

    def test_every_preset_and_sample_meets_its_schema(self):
        configs = schemas.validator(BINARY, "config")
        presets = strict_json(self.tool("list", "presets", "--json", "-").stdout)["presets"]
        self.assertEqual(len(presets), len(list((ROOT / "configs").iterdir())))
        for preset in presets:
            configs.validate(preset["config"])
        for path in [*ROOT.glob("tests/soak/*.json"), *ROOT.glob("tests/e2e/samples/config-*.json")]:
            configs.validate(json.loads(re.sub(r"(?m)^\s*//.*", "", path.read_text())))
        for path in ROOT.glob("tests/e2e/samples/result-*.json"):
            schemas.check_result(BINARY, json.loads(path.read_text()))

    def test_the_schemas_refuse_what_the_tool_refuses(self):
        configs = schemas.validator(BINARY, "config")
        for config in [{"thread": 2}, {"threads": 0}, {"scheme": "ebbr"}, {"scheme": []}, {"churn": {"lifetime": 5}},
                       {"gates": {"relative": {"to": "hp", "min": 1}}}, {"groups": [{"threads": 1}]},
                       {"expect": {"hp": "sad"}}, {"payload": "1M"}, {"verify": None}]:
            self.assertFalse(configs.is_valid(config), config)
            self.tool("run", "-", "--dry-run", input=json.dumps(config), exit_code=2)
        for_editors = {"$schema": "./config.schema.json", "mix": {"push": 1}}
        configs.validate(for_editors)
        self.tool("run", "-", "--dry-run", input=json.dumps(for_editors))
        result = self.result(self.config())
        for damaged in ({**result, "verdict": "fine"}, {**result, "cases": [{**result["cases"][0], "ops": -1}]}):
            self.assertFalse(schemas.validator(BINARY, "result").is_valid(damaged))

    def test_the_jobs_in_the_docs_are_yaml_whose_commands_the_tool_takes(self):
        manual = (ROOT / "docs/ci.md").read_text()
        github, gitlab = map(yaml.safe_load, re.findall(r"```yaml\n(.*?)```", manual, re.S))
        (self.dir / "gate.json").write_text(re.search(r"```json\n(.*?)```", manual, re.S)[1])
        self.plugin("old")
        self.plugin("new")
        commands = [*(step.get("run", "") for step in github["jobs"]["smr"]["steps"]), *gitlab["smr"]["script"]]
        ours = [command for command in commands if command.startswith("smrstress ")]
        self.assertEqual(len(ours), 2)
        for command in ours:
            subprocess.run(command.strip() + " --dry-run", shell=True, check=True, cwd=self.dir, stdout=subprocess.DEVNULL,
                           env={"PATH": os.path.dirname(BINARY), "GITHUB_STEP_SUMMARY": "summary.md"})
