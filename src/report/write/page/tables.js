// The tables that the scripts fill.

const number = (heading, textOf) => [heading, textOf, "number"];
const peakOf = (one) => (countsBytes(one) ? briefBytes(one.memory.unreclaimed_peak_bytes) : briefCount(one.memory?.unreclaimed_peak));
const timingColumn = ["time", (row) => (row.response ? "response" : "service")];
const latencyColumns = ["p50_ns", "p99_ns", "p99_99_ns", "max_ns"].map((key) => number(figureName(key), (row) => briefTime(figureOf(gatedOf(row), key))));
const onlyIf = (wanted, ...columns) => (wanted ? columns : []);

function identityColumns(cases) {
  return [
    ...onlyIf(cases.some((one) => one.host), ["host", (row) => row.host]),
    ...onlyIf(distinct(cases.map((one) => one.name)).length > 1, ["name", (row) => row.name]),
    ["scheme", (row) => row.scheme, "label"], ["structure", (row) => row.structure, "label"], number("threads", (row) => row.threads),
    ...distinct(cases.flatMap(settingKeys)).map((key) => number(shortKey(key), (row) => row.sweep.get(key))),
    ...onlyIf(cases.some((one) => one.repeat > 1), number("repeat", (row) => row.repeat)),
  ];
}

function showGates(cases) {
  const gates = cases.flatMap((one) => one.gates.map((gate) => ({
    ...one, ...gate, verdict: gate.verdict === "fail" && failedAsExpected(one) ? "expected failure" : gate.verdict})));
  const rank = (gate) => urgency(gate.verdict.replace("expected failure", "interrupted"));
  byId("gates-section").hidden = gates.length === 0;
  fillTable("gates", [["verdict", (row) => row.verdict, "verdict"], ...identityColumns(cases), ["gate", (row) => row.key], ["", (row) => row.message]],
            gates.sort((a, b) => rank(a) - rank(b)));
}

function stackLines(stack) {
  const placeOf = (frame) => (frame.line ? `at ${frame.file}:${frame.line}` : `in ${frame.module ?? "no file"}+0x${frame.offset.toString(16)}`);
  return [`thread ${stack.thread ?? "?"}${stack.role === "other" ? "" : ", " + stack.role}:`,
          ...stack.frames.map((frame) => `  ${frame.function ?? "??"} ${placeOf(frame)}`)];
}

function showNotes(cases) {
  const list = byId("notes");
  for (const one of urgentFirst(cases)) {
    const findings = one.failures.filter((failure) => !failure.gate || failure.stacks);
    for (const failure of findings) {
      const item = add(list, "li", `${labelOf(one)}: ${failure.expected ? "as expected, " : ""}${failure.kind}: ${failure.message}`);
      const story = [failure.op && `thread ${failure.thread} on CPU ${failure.cpu}, in ${failure.op}`, ...(failure.history ?? []),
                     ...(failure.stacks ?? []).flatMap(stackLines), ...(failure.sanitizer_report ?? []), failure.command].filter(Boolean);
      if (story.length > 0) {
        add(item, "pre", story.join("\n"));
      }
    }
    if (one.reason && findings.length === 0) {
      add(list, "li", `${labelOf(one)}: ${one.verdict}: ${one.reason}`);
    }
  }
  for (const warning of distinct(cases.flatMap((one) => one.warnings))) {
    add(list, "li", "Warning: " + warning);
  }
  byId("notes-section").hidden = list.children.length === 0;
}

// Returns each row's element with its case.
function showCases(all, onChoice) {
  const kinds = [...groupedBy(all, (one) => JSON.stringify([one.name, one.scheme, one.structure, one.threads])).values()];
  const cases = urgentFirst(kinds.flatMap((kind) => [...groupedBy(kind, settingOf).values()].flat()));
  const rows = fillTable("cases", [
    ["verdict", verdictOf, "verdict"], ...identityColumns(cases), number("ops/s", (row) => briefCount(row.ops_per_s)),
    ...onlyIf(cases.some((one) => one.response), timingColumn), ...latencyColumns, number("peak unreclaimed", peakOf),
    ...onlyIf(cases.some((one) => one.isBest), ["best", (row) => (row.isBest ? "yes" : "")])], cases,
  ).map((row, place) => ({row, one: cases[place], text: [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase()}));
  for (const {row, one} of rows) {
    row.tabIndex = 0;
    row.onclick = () => onChoice(one);
    row.onkeydown = (event) => event.key === "Enter" && onChoice(one);
  }
  byId("filter").oninput = () => {
    const words = byId("filter").value.toLowerCase().split(" ");
    for (const {row, text} of rows) {
      row.hidden = !words.every((word) => text.includes(word));
    }
  };
  return rows;
}

function showGroups({cases, nameOf}) {
  const rows = cases.flatMap((one) => (one.groups.length > 0 || !one.rate ? one.groups : [{...one, name: "all"}]).map((group) => ({...group, owner: nameOf(one)})));
  byId("groups-section").hidden = rows.length === 0;
  fillTable("groups", [
    ["case", (row) => row.owner, "label"], ["group", (row) => row.name], number("threads", (row) => row.threads),
    number("ops/s", (row) => briefCount(row.ops_per_s)), number("target", (row) => briefCount(row.rate?.target_per_s)),
    ...(rows.some((row) => row.restarts) ? [number("restarts", (row) => briefCount(row.restarts))] : []),
    timingColumn, ...latencyColumns], rows);
}

function showSystem({cases, nameOf}) {
  const count = (heading, key) => number(heading, (row) => briefCount(row.system?.[key]));
  const time = (heading, key) => number(heading, (row) => briefTime(row.system?.[key]));
  fillTable("system", [
    ["case", nameOf, "label"], ["allocator", (row) => row.allocator?.name], count("preemptions", "involuntary_switches"),
    count("waits", "voluntary_switches"), count("page faults", "page_faults"), time("CPU time", "cpu_ns"),
    time("of it, reclaimer threads", "background_cpu_ns"), time("throttled", "throttled_ns"), time("stolen", "steal_ns")], cases);
}

function showOutliers(one) {
  const plain = (heading, key) => number(heading, (row) => row[key]);
  const flag = (heading, key) => [heading, (row) => (row[key] ? "yes" : "")];
  const interruptions = [
    ["restarts", plain("restarts", "restarts")], ["signals_taken", plain("signals taken", "signals_taken")],
    ["signalling_ns", number("signalling", (row) => briefTime(row.signalling_ns))]]
    .filter(([key]) => one.outliers.some((row) => key in row)).map(([, column]) => column);
  byId("outliers-section").hidden = one.outliers.length === 0;
  byId("outliers-of").textContent = "of " + labelOf(one);
  fillTable("outliers", [
    number("latency", (row) => briefTime(row.latency_ns)), ["cause", (row) => row.cause], number("at", (row) => row.t_s.toFixed(4) + " s"),
    plain("thread", "thread"), plain("CPU", "cpu"), ["operation", (row) => row.op], plain("freed", "freed"), flag("scanned", "scanned"),
    flag("slow path", "slow_path"), plain("lost races", "lost_races"), plain("preemptions", "preemptions"), plain("waits", "waits"),
    plain("page faults", "page_faults"), ...interruptions], one.outliers);
}

// A row for each key, as --set would name it.
function configRows(value, key) {
  const isGroups = key === "groups" && Array.isArray(value);
  if (!isGroups && (value === null || typeof value !== "object" || Array.isArray(value))) {
    return [[key, Array.isArray(value) ? value.map((item) => configRows(item, "").map((row) => row.join(" ").trim()).join(" ")).join(", ") : String(value)]];
  }
  const members = isGroups ? value.map(({name, ...rest}) => [name, rest]) : Object.entries(value);
  return members.flatMap(([name, inner]) => configRows(inner, key ? `${key}.${name}` : name));
}

function showConfig(one) {
  byId("config-section").hidden = !one;
  fillTable("config", [["key", ([key]) => key], ["value", ([key, text]) => text + (one.sweep.has(key) ? " (swept)" : "")]], configRows(one?.config ?? {}, ""));
}
