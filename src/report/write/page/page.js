// The choice of what the charts show.

let allCases = [];
let caseRows = [];
let chosenCase = null;  // from the table, until a menu changes

const everySetting = "all";

// Keeps the cases that have the value chosen in a menu.
function narrowed(cases, id, valueOf) {
  const values = distinct(cases.map(valueOf));
  offer(id, values);
  if (chosenCase) {
    byId(id).value = valueOf(chosenCase);
  }
  return cases.filter((one) => String(valueOf(one)) === byId(id).value);
}

// The settings of a sweep share the charts while their lines can be told apart.
function ofChosenSetting(cases) {
  const settings = distinct(cases.map(settingOf));
  const few = distinct(cases.map(namerFor(cases))).length <= colours.length;
  const values = settings.length === 1 ? settings : [...onlyIf(few, everySetting), ...settings, ...onlyIf(!few, everySetting)];
  if (offer("setting", values) !== everySetting && chosenCase) {
    byId("setting").value = settingOf(chosenCase);
  }
  return cases.filter((one) => [everySetting, settingOf(one)].includes(byId("setting").value));
}

function showChosen() {
  const measured = allCases.filter((one) => one.memory);
  byId("details").hidden = measured.length === 0;
  if (measured.length === 0) {
    showConfig(allCases[0]);
    return;
  }
  const overThreads = ofChosenSetting(narrowed(narrowed(measured, "workload", workloadOf), "case-host", (one) => one.host));
  const cases = narrowed(narrowed(overThreads, "threads", (one) => (sweepSetsThreads(one) ? "" : one.threads)), "repeat", (one) => one.repeat);
  const nameOf = namerFor(overThreads);
  const view = {
    cases,
    nameOf,
    lookOf: looksFor(overThreads.map(nameOf)),
    focus: narrowed(cases, "focus", nameOf)[0],
    timing: offer("timing", cases.some((one) => one.response) ? ["response", "latency"] : ["latency"], timingName),
    figure: offer("figure", ["p99_99_ns", "max_ns", "p99_ns", "p50_ns"], figureName),
  };
  chosenCase = null;
  offer("memory-scale", ["logarithmic", "linear"]);
  for (const {row, one} of caseRows) {
    row.classList.toggle("chosen", one === view.focus);
  }
  showGroups(view);
  showSystem(view);
  showOutliers(view.focus);
  showConfig(view.focus);
  byId("charts").hidden = !window.Chart;
  byId("no-charts").hidden = Boolean(window.Chart);
  if (window.Chart) {
    drawSweep(measured.filter((one) => one.name === view.focus.name && one.host === view.focus.host), view.focus);
    drawTimeline(view);
    drawSpectrum(view);
    drawCauses(view);
    drawScaling(overThreads, view);
  }
}

function choose(one) {
  chosenCase = one?.memory ? one : null;
  showChosen();
}

/* exported showReport */
function showReport() {
  allCases = readCases();
  byId("cases-section").hidden = allCases.length === 0;
  showAnswer(allCases);
  showNotes(allCases);
  showGates(allCases);
  caseRows = showCases(allCases, choose);
  for (const select of document.querySelectorAll("select")) {
    select.onchange = showChosen;
  }
  choose(urgentFirst(allCases).find((one) => one.memory));
}
