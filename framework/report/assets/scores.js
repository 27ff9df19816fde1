// The table of scores.

const SCORE_COLUMNS = [
  ...SCORES,
  {key: "coverage", name: "Coverage", help: "Share of held-out values inside the 95% interval"},
  {key: "seconds", name: "Seconds", help: "Wall time to fit and predict one fold"},
];

const VERDICT_MARKS = {better: "▼", worse: "▲"};

function formatScore(key, value) {
  if (key === "coverage" && known(value)) return d3.format(".1%")(value);
  return key === "seconds" && known(value) ? d3.format(",.1f")(value) : formatNumber(value);
}

// The paper's test marks the best only where the paired test, which may contradict it, has no say.
const hasPairedTests = (data) => data.variants.some((variant) => variant.scores.rmse?.change?.paired);

function fillScoreCell(cell, data, variant, key) {
  const score = variant.scores[key];
  cell.text(formatScore(key, meanScore(variant, key)));
  if (!score) return;
  cell.classed("lowest", score.lowest && data.variants.length > 1)
    .classed("best", score.amongBest && !hasPairedTests(data));
  if (VERDICT_MARKS[score.verdict]) cell.append("span").text(` ${VERDICT_MARKS[score.verdict]}`);
  if (known(score.sd) && SCORES.some((column) => column.key === key)) {
    cell.append("small").text(`± ${formatNumber(score.sd, 2)}`);
  }
  const lines = score.runs.map((run) => `${run.name}: ${formatScore(key, run.value)}`);
  if (known(score.p)) lines.unshift(`Against ${variant.reference}: ${score.verdict} (p = ${formatNumber(score.p, 2)})`);
  addTooltip(cell, () => lines.slice(0, 20).join("\n"));
}

function fillScoreRow(row, data, variant) {
  const name = add(row, "th", {scope: "row", title: variant.name});
  add(name, "span", {class: "swatch"}).style("background", colourOf(data, variant));
  name.append("span").text(variant.name);
  if (data.variants.some((other) => other.reference === variant.name)) {
    name.append("small").text("reference");
  }
  const {finished, runs} = variant;
  row.append("td").text(finished < runs ? `${finished} of ${runs}` : runs);
  for (const {key} of SCORE_COLUMNS) fillScoreCell(row.append("td"), data, variant, key);
}

function scoreKey(data) {
  const any = (test) => data.variants.some((variant) => Object.values(variant.scores).some(test));
  const parts = [
    data.variants.length > 1 && "Shaded: the lowest mean.",
    any((score) => score.amongBest) && !hasPairedTests(data) && "Bold: not significantly worse than the lowest.",
    any((score) => VERDICT_MARKS[score.verdict]) && "▼ and ▲: significantly lower or higher than the reference.",
    hasPairedTests(data) && "Variants are compared row by row, allowing for dependence in time and space.",
  ];
  return parts.some(Boolean) ? [parts.filter(Boolean).join(" ")] : [];
}

// One score over the rows of all the runs together, beside those of the naive methods.
function addPooledScores(section, data) {
  const naive = data.naive.map(({name, pooled}) => ({name: `Naive: ${name}`, pooled}));
  const several = data.variants.some((variant) => variant.finished > 1);
  const entries = [...(several ? data.variants.filter((variant) => variant.pooled) : []), ...naive];
  if (entries.length === 0) return;
  section.append("h3").text(several ? "Pooled over the rows of all the runs" : "On the same rows");
  const columns = SCORE_COLUMNS.filter(({key}) => entries.some((entry) => known(entry.pooled[key])));
  const table = add(add(section, "div", {class: "scrolls"}), "table", {class: "pooled"});
  table.append("thead").append("tr").selectAll("th").data([{name: "Method"}, ...columns]).join("th").text((c) => c.name);
  const body = table.append("tbody");
  for (const {name, pooled} of entries) {
    const row = body.append("tr");
    add(row, "th", {scope: "row", title: name}).text(name);
    for (const {key} of columns) row.append("td").text(formatScore(key, pooled[key]));
  }
}

function showScores(data) {
  const units = data.units ? `, in ${data.units}` : "";
  const several = data.variants.some((variant) => variant.finished > 1);
  const section = addSection("scores", "Scores",
    `Errors on held-out rows${units}${several ? ": the mean over runs, with its standard deviation" : ""}. ` +
    `Lower is better, and coverage should be near 95%.${data.variants.length > 1 ? " Click a heading to sort." : ""}`);
  section.select(".controls").remove();
  const table = add(section, "div", {class: "scrolls"}).append("table");
  const headings = table.append("thead").append("tr").selectAll("th")
    .data([{name: "Variant"}, {name: "Runs"}, ...SCORE_COLUMNS]).join("th")
    .attr("scope", "col").attr("title", (column) => column.help).text((column) => column.name);
  const rows = table.append("tbody").selectAll("tr").data(data.variants).join("tr");
  rows.each((variant, index, nodes) => fillScoreRow(d3.select(nodes[index]), data, variant));

  headings.on("click", (column) => {
    const rank = (variant) =>
      column.key ? meanScore(variant, column.key) ?? Infinity : data.variants.indexOf(variant);
    rows.sort((a, b) => d3.ascending(rank(a), rank(b)));
    headings.attr("aria-sort", (other) => (other === column && column.key ? "ascending" : null));
  });
  addNotes(section, [...scoreKey(data), ...(data.notes.scores ?? [])]);
  addPooledScores(section, data);
  const failures = data.variants.flatMap(({name, failures}) => failures.map((f) => `${name}, ${f}`));
  addNotes(section, failures, "problem");
}
