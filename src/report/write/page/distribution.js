// The charts of a whole window: percentiles, the causes of the tail, and scaling with threads.

const causeColours = {preempted: "#6699cc", reclaim: "#994455", page_fault: "#eecc66", contention: "#004488", blocked: "#997700",
  restart: "#ee99aa", signal: "#228833", unknown: "#bbbbbb"};
const timingName = (timing) => (timing === "response" ? "response time" : "service time");

// In an open loop the gap between a case's two lines is its time in the queue.
function drawSpectrum({cases, nameOf, lookOf}) {
  const paced = cases.some((one) => one.response);
  const datasets = cases.flatMap((one) => {
    const name = nameOf(one);
    const line = (timing) => series(name, lookOf(name), one[timing].spectrum.map(([x, y]) => [x, y, paced ? timingName(timing) : ""]));
    const service = paced ? {...line("latency"), borderDash: [2, 3], borderWidth: 1.5} : line("latency");
    return one.response ? [{...line("response"), borderDash: []}, {...service, owner: name}] : [service];
  });
  const limits = Object.entries(gatedPercentiles).flatMap(([key, at]) => limitsOf(cases, "gates." + key, nameOf).map(
      (limit) => ({...limit, at, text: limit.text.replace("_", ".")}))).concat(limitsOf(cases, "gates.max", nameOf));
  drawLines("spectrum", datasets, logAxis("percentile", percentileName, shownValues(datasets, "x"), []),
            logAxis(paced ? "response time (solid) and service time (dotted)" : "service time", briefTime,
                    [...shownValues(datasets, "y"), ...limits.map(({value}) => value * 1.01)]),
            [limitLines(limits)]);
}

function drawCauses({cases, nameOf}) {
  const tailed = cases.filter((one) => one.tail && !hiddenSeries.has(nameOf(one)));
  byId("causes-section").hidden = tailed.length === 0;
  const datasets = Object.entries(causeColours).map(([cause, backgroundColor]) => ({
    label: cause, backgroundColor, maxBarThickness: 36, data: tailed.map((one) => one.tail.causes[cause]?.time_share ?? 0)}));
  const label = (item) => {
    const tail = tailed[item.dataIndex].tail;
    const part = tail.causes[item.dataset.label] ?? {ops: 0, ops_share: 0, time_share: 0};  // older results lack some
    return `${item.dataset.label}: ${percent(part.time_share)} of the time and ${percent(part.ops_share)} of the operations from ${tail.percentile} (${briefTime(tail.from_ns)}) up`;
  };
  draw("causes", {
    type: "bar",
    data: {labels: tailed.map(nameOf), datasets},
    options: {
      indexAxis: "y",
      scales: {x: {stacked: true, max: 1, ticks: {callback: percent}}, y: {stacked: true, ticks: {autoSkip: false}}},
      plugins: {legend: {position: "bottom", labels: {boxWidth: 12}}, tooltip: {callbacks: {label}}},
    },
  });
}

// `cases` are those of the view at every count of threads, and with every repeat.
function drawScaling(cases, {nameOf, lookOf}) {
  const counts = distinct(cases.map((one) => one.threads)).sort((a, b) => a - b);
  byId("scaling-section").hidden = counts.length < 2 || cases.some(sweepSetsThreads);
  const overThreads = (valueOf) => [...groupedBy(cases, nameOf)].map(([name, own]) => series(name, lookOf(name), counts.map(
      (threads) => [threads, median(own.filter((one) => one.threads === threads).map(valueOf))])));
  const threadAxis = () => axis("threads", String, {type: "logarithmic", min: counts[0] / 1.2, max: counts.at(-1) * 1.2, afterBuildTicks: fixedTicks(counts)});
  const speeds = overThreads((one) => one.ops_per_s);
  drawLines("throughput", speeds, threadAxis(), linearAxis("ops/s", briefCount, shownValues(speeds, "y")));
  const [title, format, valueOf] = cases.some(countsBytes) ? ["peak bytes", briefBytes, ({memory}) => memory.unreclaimed_peak_bytes]
      : ["mean objects for each thread", briefCount, ({memory, threads}) => memory.unreclaimed_mean && memory.unreclaimed_mean / threads];
  const held = overThreads(valueOf);
  drawLines("unreclaimed", held, threadAxis(), memoryAxis(title, format, shownValues(held, "y"), []));
}
