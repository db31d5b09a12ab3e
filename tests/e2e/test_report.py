"""smrstress report, and the log in the real HdrHistogram."""

import json
import os
import pty
import re
import subprocess

from harness import ToolTest, wait_until


class Report(ToolTest):
    def test_a_saved_result_gives_the_same_outputs_as_the_run(self):
        config = self.config(scheme=["hp", "broken-leak"], structure=["list", "stack"], mix={"get": 1, "put": 1},
                             rate=20000, stall={"threads": 1}, gates={"p50": "1s"})
        table = self.tool("run", config, "--out", "fresh", exit_code=3).stdout
        self.assertEqual(self.tool("report", "fresh", "--out", "loaded", exit_code=3).stdout, table)
        self.assertIn("result.json", os.listdir(self.dir / "fresh"))
        self.assertCountEqual(os.listdir(self.dir / "loaded"), os.listdir(self.dir / "fresh"))
        for name in os.listdir(self.dir / "fresh"):
            self.assertEqual((self.dir / "loaded" / name).read_bytes(), (self.dir / "fresh" / name).read_bytes(), name)

    def test_merging_keeps_every_case_and_the_gravest_verdict(self):
        self.tool("run", self.config(), "--json", "good.json")
        self.tool("run", self.config(gates={"max": "1ns"}), "--json", "bad.json", exit_code=1)
        self.tool("report", "good.json", "bad.json", "good.json", "--json", "all.json", exit_code=1)
        self.assertEqual([case["verdict"] for case in self.saved("all.json")["cases"]], ["pass", "fail", "pass"])
        self.assertIn("2 cases passed", self.tool("report", "good.json", "good.json").stdout)
        self.tool("run", self.config(structure="stack", mix={"get": 1}), "--json", "skipped.json", exit_code=4)
        self.tool("report", "skipped.json", "good.json")

    def test_what_a_killed_run_had_found_decides_the_exit_code(self):
        process = self.start("run", self.config(scheme=["broken-crash", "hp"], duration="1m"), "--json", "r.json")
        wait_until(lambda: (self.dir / "r.json").exists() and self.saved("r.json")["cases"])
        process.kill()
        process.wait()
        for files in (["r.json"], ["r.json", "r.json"]):
            self.assertRegex(self.tool("report", *files, exit_code=3).stdout, r"(?s)FAIL: broken-crash.*has\s+not\s+ended")

    def test_a_damaged_foreign_or_newer_file_is_exit_2_with_the_cause(self):
        self.tool("run", self.config(), "--json", "r.json")
        whole = (self.dir / "r.json").read_text()
        for text, cause in [
            (whole[:len(whole) // 2], "truncated"),
            (whole[:-3], "truncated"),
            ("", "empty"),
            ("a,b\n1,2\n", "not a smrstress result"),
            ('{"threads": 2}', "not a smrstress result"),
            ('{"a":' + "[" * 100000, "64 levels"),
            (whole.replace('"format": 1', '"format": 2'), "format 2"),
            (whole.replace('"ops":', '"opz":', 1), "cases[0].ops is missing"),
            (whole.replace('"count": ', '"count": 1', 1), "cases[0].latency.all: expected buckets that add up"),
            (json.dumps({**json.loads(whole), "cases": []}), "does not agree"),
            (whole.replace('"failures": []', '"failures": [{"kind": "leak", "message": "", "expected": false}]'), "does not agree"),
        ]:
            (self.dir / "bad.json").write_text(text)
            self.assertIn(cause, self.tool("report", "bad.json", "--html", "x.html", exit_code=2).stderr)
        self.assertIn("not a smrstress result", self.tool("report", "/dev/zero", exit_code=2).stderr)
        self.assertFalse((self.dir / "x.html").exists())

    def test_a_result_may_have_been_through_other_tools(self):
        self.tool("run", self.config(), "--json", "r.json")
        result = {**json.loads((self.dir / "r.json").read_text(), parse_int=float), "added_later": [1]}
        (self.dir / "again.json").write_text(json.dumps(result, sort_keys=True, indent=1), encoding="utf-16")
        self.assertEqual(self.tool("report", "again.json").stdout, self.tool("report", "r.json").stdout)

    def test_colour_and_blocks_need_a_terminal_and_no_color_is_respected(self):
        self.tool("run", self.config(), "--json", "r.json")
        self.assertTrue(self.tool("report", "r.json").stdout.isascii())
        for no_color in ("", "1"):
            screen, terminal = pty.openpty()
            self.tool("report", "r.json", stdout=terminal,
                      env={"LANG": "C.UTF-8", "TERM": "xterm", "NO_COLOR": no_color})
            text = os.read(screen, 65536).decode()
            self.assertEqual(("\x1b[" in text, "█" in text), (not no_color, True))
            os.close(screen)
            os.close(terminal)

    def hdr_percentiles(self, *arguments):
        jar = os.environ.get("HDRHISTOGRAM_JAR", "/usr/share/java/hdrhistogram.jar")
        table = subprocess.check_output(["java", "-cp", jar, "org.HdrHistogram.HistogramLogProcessor", "-i",
                                         self.dir / "latency.hlog", "-outputValueUnitRatio", "1", "-csv", *arguments], text=True)
        return [(float(row[0]), int(row[2])) for row in (line.split(",") for line in table.splitlines())
                if re.fullmatch(r"[\d.]+", row[0])]

    def assert_hdr_agrees(self, rows, histogram):
        at_or_below, total = {}, 0
        for upper, count in histogram["buckets"]:
            at_or_below[upper] = total = total + count
        self.assertGreater(len(rows), 20)
        self.assertEqual([(value, at_or_below.get(value)) for value, _ in rows], rows)
        self.assertEqual(rows[-1][1], histogram["count"])
        self.assertEqual(next(value for value, count in rows if count * 2 >= total), histogram["p50_ns"])

    def test_hdrhistogram_reads_the_same_percentiles_from_the_log(self):
        self.tool("run", self.config(duration="500ms"), "--out", ".")
        self.assert_hdr_agrees(self.hdr_percentiles(), self.saved("result.json")["cases"][0]["latency"]["all"])
        self.tool("run", self.config(scheme=["hp", "ebr"], rate=20000, duration="300ms"), "--out", ".")
        self.assert_hdr_agrees(self.hdr_percentiles("-tag", "2/ebr/hashmap/2/response"),
                               self.saved("result.json")["cases"][1]["response"]["all"])
