// Lays out the page for one data set at a time.

const report = JSON.parse(document.getElementById("data").textContent);

function headline(data) {
  const best = bestVariant(data.variants);
  if (!known(meanScore(best, "rmse"))) return "No run finished. The causes are below.";
  const error = `${formatNumber(meanScore(best, "rmse"), 3)} ${data.units ?? ""}`.trim();
  const opening = data.variants.length > 1
    ? `Of ${data.variants.length} variants, “${best.name}” has the lowest error, an RMSE of ${error}.`
    : `The RMSE on held-out rows is ${error}.`;
  const coverage = meanScore(best, "coverage");
  if (!known(coverage)) return opening;
  return `${opening} Its 95% intervals hold ${formatScore("coverage", coverage)} of the held-out values.`;
}

function showDataset(data) {
  figures.length = 0;
  d3.selectAll("#contents > *, #sections > *, #masthead dl > *").remove();
  d3.select("#masthead p").text(headline(data));
  for (const {name, value} of data.facts ?? []) {
    const fact = d3.select("#masthead dl").append("div");
    fact.append("dt").text(name);
    fact.append("dd").text(value);
  }
  const page = d3.select("#sections");
  addNotes(page, data.notes.problems, "problem");
  const sections = [
    showScores, showMaps, showSeries, showComparison, showCalibration, showVariograms, showLoss, showSettings,
  ];
  for (const show of sections) guarded(page, () => show(data));
  drawFigures();
}

let drawnWidth = 0;
function drawFigures() {
  drawnWidth = document.body.clientWidth;
  figures.forEach((redraw) => redraw());
}

function showReport() {
  document.title = `${report.title} · bnf`;
  d3.select("#colophon").text(`Made by bnf ${report.version}.`);
  const masthead = d3.select("#masthead");
  masthead.append("h1").text(report.title);
  if (report.datasets.length > 1) {
    add(masthead, "div", {class: "controls"});
    const chosen = addMenu(masthead, "Data", report.datasets, (d) => d.name, null, () => showDataset(chosen()));
  }
  masthead.append("p");
  masthead.append("dl");
  showDataset(report.datasets[0]);
  const refit = () => document.body.clientWidth !== drawnWidth && drawFigures();
  window.addEventListener("resize", refit);
  refit();  // a scroll bar may have appeared
}

showReport();
