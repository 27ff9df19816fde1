// Lays out the page for one data set at a time.

const report = JSON.parse(document.getElementById("data").textContent);

function showDataset(data) {
  figures.length = 0;
  d3.selectAll("#contents > *, #sections > *, #masthead dl > *, #answer > *").remove();
  for (const sentence of data.answer) d3.select("#answer").append("p").text(sentence);
  for (const {name, value} of data.facts ?? []) {
    const fact = d3.select("#masthead dl").append("div");
    fact.append("dt").text(name);
    fact.append("dd").text(value);
  }
  const page = d3.select("#sections");
  addNotes(page, data.warnings.map((warning) => `Warning: ${warning}`), "problem");
  addNotes(page, data.notes.problems, "problem");
  const sections = [
    showMaps, showSeries, showErrors, showCalibration, showScores, showComparison, showVariograms, showLoss,
    showSettings,
  ];
  for (const show of sections) guarded(page, () => show(data));
  drawFigures();
}

function showReport() {
  const masthead = startPage(report.title, report.version);
  if (report.datasets.length > 1) {
    add(masthead, "div", {class: "controls"});
    const chosen = addMenu(masthead, "Data", report.datasets, (d) => d.name, null, () => showDataset(chosen()));
  }
  add(masthead, "div", {id: "answer"});
  masthead.append("dl");
  showDataset(report.datasets[0]);
  keepFiguresFitted();
}

showReport();
