"""The HTML report in a real browser, used with a mouse."""

import json
import os
import shutil
import unittest

from harness import PATIENCE, SAMPLES, ToolTest, files
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

CHROMIUM = os.environ.get("CHROMIUM", "chromium")
HOSTILE = "</script><b>x<!--"
STRIPS = ["ops", "heat", "intervals", "memory", "rss"]


@unittest.skipUnless(shutil.which(CHROMIUM) or "CHROMIUM" in os.environ, "needs Chromium; $CHROMIUM and $CHROMEDRIVER name it and its driver")
class Page(ToolTest):
    @classmethod
    def setUpClass(cls):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which(CHROMIUM)
        for flag in ["--headless", "--disable-gpu", "--disable-dev-shm-usage", "--disable-component-update", *(["--no-sandbox"] if os.geteuid() == 0 else [])]:
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
        options.ignore_local_proxy_environment_variables()
        cls.browser = webdriver.Chrome(service=Service(shutil.which(os.environ.get("CHROMEDRIVER", "chromedriver"))), options=options)
        cls.addClassCleanup(cls.browser.quit)

    def tearDown(self):
        self.assertEqual(self.browser.get_log("browser"), [])

    def browse(self, *arguments, exit_code=0):
        self.tool(*arguments, "--html", "r.html", exit_code=exit_code)
        page = (self.dir / "r.html").read_text()
        self.assertNotRegex(page, r"<(script|link|img)[^>]*(src|href)=")
        self.assertIn("Permission is hereby granted", page)
        self.browser.set_window_size(1400, 1000)
        self.browser.get((self.dir / "r.html").as_uri())
        self.assertEqual(self.all("b"), [])

    def all(self, selector):
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        return [element.text for element in self.all(selector) if element.is_displayed()]

    def chart(self, name, expression):
        return self.browser.execute_script(f"const chart = Chart.getChart(arguments[0]); return {expression};", name)

    def shown(self, name):
        return self.chart(name, "chart.data.datasets.filter((set) => !set.hidden).map((set) => set.label)")

    def of_plugin(self, name, member):
        return self.chart(name, f"chart.config.plugins.flatMap((plugin) => plugin.{member} ?? [])")

    def until(self, condition):
        return WebDriverWait(self.browser, PATIENCE, 0.05).until(lambda _: condition())

    def point_at(self, name, place):
        """Moves the mouse to what an expression gives as {x, y} in a chart."""
        self.chart(name, "chart.canvas.scrollIntoView({block: 'center'})")
        x, y = self.chart(name, f"((box, at) => [box.left + at.x, box.top + at.y])(chart.canvas.getBoundingClientRect(), {place})")
        actions = webdriver.ActionChains(self.browser, duration=0)
        actions.w3c_actions.pointer_action.move_to_location(round(x), round(y))
        actions.perform()

    def tooltip(self, name, place):
        self.point_at(name, place)
        return self.until(lambda: self.chart(name, """chart.tooltip.getActiveElements().length > 0 &&
            [...chart.tooltip.title, ...chart.tooltip.body[0].lines, ...chart.tooltip.body[0].after].join(" | ")"""))

    def click(self, element):
        self.browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", element)
        element.click()

    def menu(self, name):
        return Select(self.all(f"#{name}")[0])

    def test_it_opens_with_what_a_reviewer_needs_and_keeps_names_as_text(self):
        self.browse("run", self.config(name=HOSTILE, gates={"p50": "1s"}), "--json", "r.json")
        result = self.saved("r.json")
        self.assertEqual(self.texts("h1"), [f"smrstress: {HOSTILE}"])
        self.assertRegex(self.texts("#byline")[0], f"^{result['started_at'][:10]} .* on {result['host']['name']} ")
        self.assertEqual(self.texts("#conclusion"), ["PASS 1 case passed."])
        self.assertIn(f"kernel {result['host']['kernel']}", self.texts("#host tr"))
        self.assertIn("keys.range 256", self.texts("#config tr"))

    def test_the_mouse_reads_values_hides_a_series_and_chooses_a_case(self):
        self.browse("run", self.config(scheme=["hp", "ebr"], threads=[1, 2], duration="400ms"))
        for canvas in self.all("canvas"):
            if canvas.is_displayed():
                self.assertGreater(self.chart(canvas.get_attribute("id"), "chart.data.datasets[0].data.length"), 0)
        self.assertRegex(self.tooltip("spectrum", "chart.getDatasetMeta(0).data[8]"), r"^percentile: p9[\d.]+ \| (hp|ebr): [\d.]+ .?s")
        self.assertRegex(self.tooltip("heat", "chart.getDatasetMeta(0).data[1]"), r"[\d.]+[kM]? timed from [\d.]+ .?s to")
        self.point_at("ops", "(({left, top}) => ({x: left + 4, y: top + 4}))(chart.legend.legendHitBoxes[0])")
        webdriver.ActionChains(self.browser).click().perform()
        self.until(lambda: self.shown("rss") == self.shown("spectrum") == ["ebr"])
        self.click(self.all("#cases tbody tr")[-1])
        self.assertEqual([self.menu(name).first_selected_option.text for name in ("focus", "threads")], ["ebr", "2"])
        self.all("#filter")[0].send_keys("EBR")
        self.assertEqual(len(self.texts("#cases tbody tr")), 2)

    def test_the_strips_share_their_time_axis_spans_and_limits(self):
        job = {"duration": "1s", "stall": {"at": "100ms", "for": "200ms"}, "memory": {"max_unreclaimed": 1e9, "max_rss": "1GiB"},
               "gates": {"min_ops_per_s": 1}, "groups": [{"name": "steady"}, {"name": HOSTILE, "from": "50%", "until": "75%"}]}
        (self.dir / "job.json").write_text(json.dumps(job))
        self.browse("run", "job.json", "--json", "r.json")
        axes = [self.chart(name, "[chart.scales.x.min, chart.scales.x.max, chart.chartArea.left, chart.chartArea.right]") for name in STRIPS]
        self.assertEqual(axes, [axes[0]] * len(STRIPS))
        for name in STRIPS:
            self.assertEqual([span["text"] for span in self.of_plugin(name, "spans")], ["stall", f"burst: {HOSTILE}"])
        self.assertEqual([limit["value"] for name in STRIPS for limit in self.of_plugin(name, "limits")], [1, 1e9, 2**30])
        self.assertEqual(self.browser.execute_script("return allCases[0].latency.heat.flat().reduce((sum, [, count]) => sum + count, 0)"),
                         self.saved("r.json")["cases"][0]["latency"]["all"]["count"])
        for scale in ("linear", "logarithmic"):
            self.menu("memory-scale").select_by_visible_text(scale)
            self.assertEqual([self.chart(name, "chart.scales.y.type") for name in ("memory", "rss")], [scale] * 2)

    def test_an_expected_failure_does_not_look_like_a_pass(self):
        self.browse("run", self.config(scheme=["hp", "none"], duration="500ms", memory={"max_unreclaimed": 5000}, expect={"none": "memory_bound"}))
        self.assertIn("WITH EXPECTED FAILURES", self.texts("#conclusion")[0])
        plain, expected = self.all("#cases td:first-child")
        self.assertEqual((plain.text, expected.text), ("pass", "expected failure"))
        for style in ("color", "background-image"):
            self.assertNotEqual(plain.value_of_css_property(style), expected.value_of_css_property(style))

    def test_service_and_response_time_are_on_one_chart(self):
        self.browse("run", self.config(scheme="hp", rate=20000))
        self.assertEqual(self.chart("spectrum", "chart.data.datasets.map((set) => set.data[0].note)"), ["response time", "service time"])

    def test_a_sweep_has_its_curves_and_its_tail_against_memory(self):
        self.browse("run", self.config(scheme=["hp", "ebr"], repeat=2, duration="200ms"),
                    "--sweep", "tuning.retire_freq=256,16,64", "--sweep", "tuning.fence=symmetric",
                    "--summary-csv", "s.csv")
        for name in ("sweep-tail", "sweep-memory", "sweep-ops"):
            self.assertEqual(self.chart(name, "chart.data.datasets.map((set) => set.data.map(({x}) => x))"), [[16, 64, 256]] * 2)
        self.assertRegex(self.tooltip("frontier", "chart.getDatasetMeta(0).data[0]"), r"^peak unreclaimed objects: .* retire_freq=\d+")
        notes = self.chart("frontier", "chart.data.datasets[0].data.map(({note}) => note)")
        self.assertEqual({note for note in notes if "best" in note},
                         {f"retire_freq={row['tuning.retire_freq']}, best" for row in self.rows("s.csv") if (row["scheme"], row["best"]) == ("hp", "true")})
        self.assertRegex(self.texts("#answer")[0], "^Not beaten on both tail and memory: retire_freq=.* for hp; .* for ebr")

    def test_a_sweep_of_a_groups_threads_is_one_curve(self):
        self.browse("run", "one-writer", "--scheme", "hp", "--duration", "50ms", "--sweep", "groups.readers.threads=1,2")
        self.assertEqual(self.chart("sweep-ops", "chart.data.datasets.map((set) => set.data.map(({x}) => x))"), [[1, 2]])
        self.assertEqual(len(self.shown("ops")), 2)

    def test_ten_plugins_have_ten_colours_and_markers(self):
        self.browse("run", self.config(scheme=[self.plugin(f"mine{number}") for number in range(10)], duration="10ms"))
        for look in ("set.label", "set.borderColor", "set.pointStyle + set.pointRotation"):
            self.assertEqual(len(set(self.chart("spectrum", f"chart.data.datasets.map((set) => {look})"))), 10)

    def test_a_wide_window_has_columns_and_a_narrow_one_does_not_overflow(self):
        self.browse("run", self.config())
        beside = lambda: self.all("#spectrum")[0].rect["x"] > self.all("#ops")[0].rect["x"]  # noqa: E731
        self.assertTrue(beside())
        self.browser.set_window_size(600, 1000)
        self.until(lambda: not beside() and self.browser.execute_script("return document.documentElement.scrollWidth <= innerWidth"))

    def test_every_saved_result_opens(self):
        for sample in files(f"{SAMPLES.relative_to(SAMPLES.parents[2])}/result-*.json"):
            result = json.loads(sample.read_text())
            self.browse("report", sample, exit_code=result["exit_code"])
            self.assertEqual(len(self.all("#cases tbody tr")), len(result["cases"]))

    def test_it_works_with_500_cases(self):
        result = self.result(self.config(scheme=["hp", "he", "wfe", "ibr", "ebr"]))
        result["cases"] = [{**case, "threads": threads, "repeat": repeat} for repeat in range(1, 11)
                           for threads in range(1, 11) for case in result["cases"]]
        (self.dir / "many.json").write_text(json.dumps({**result, "cases_planned": 500}))
        self.browse("report", "many.json")
        rows = self.all("#cases tbody tr")
        self.click(rows[-1])
        self.assertEqual((len(rows), self.chart("throughput", "chart.data.datasets[0].data.length")), (500, 10))
        self.assertEqual([self.menu(name).first_selected_option.text for name in ("focus", "threads", "repeat")], ["ebr", "10", "10"])
