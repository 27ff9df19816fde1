// Errors by lead, site and season.

const NAIVE_COLOURS = [SOFT, "#b07a00"];

// Each line is {label, colour, mark, value(lead)}.
function drawByLead(svg, width, leads, lines, yLabel, included) {
  const legend = addLegend(svg, width, lines);
  const x = d3.scaleLinear().domain([leads[0].lead - 0.3, leads[leads.length - 1].lead + 0.3]);
  const y = scaleOver([...included, ...lines.flatMap((line) => leads.map(line.value))]);
  const xTicks = x.ticks(Math.min(leads.length, width / 60)).filter(Number.isInteger);
  const {group} = addPlot(legend.below, {
    width, height: 260, x, y, xTicks, xFormat: d3.format("d"), xLabel: "Lead (steps ahead)", yLabel,
  });
  for (const {label, colour, mark, value} of lines) {
    const shown = leads.filter((lead) => known(value(lead)));
    addLine(group, shown.map((lead) => [x(lead.lead), y(value(lead))]),
      {stroke: colour, "stroke-dasharray": mark ? "4 3" : null});
    const dots = addEach(group, "circle", shown,
      {cx: (lead) => x(lead.lead), cy: (lead) => y(value(lead)), r: mark ? 1.8 : 3, fill: colour});
    addTooltip(dots, (lead) => `${label}, lead ${lead.lead}\n${formatNumber(value(lead))}`);
  }
  return legend.height + 260;
}

function drawLeadErrors(svg, width, data, variant) {
  const naive = variant.byLead.naive.map((name, k) =>
    ({label: `Naive: ${name}`, colour: NAIVE_COLOURS[k], mark: "dashed", value: (lead) => lead.naive[k]}));
  const own = {label: variant.name, colour: colourOf(data, variant), value: (lead) => lead.rmse};
  return drawByLead(svg, width, variant.byLead.leads, [own, ...naive], withUnits("RMSE", data.units), [0]);
}

function drawLeadCoverage(svg, width, data, variant) {
  return drawByLead(svg, width, variant.byLead.leads, [
    {label: variant.name, colour: colourOf(data, variant), value: (lead) => 100 * (lead.coverage ?? NaN)},
    {label: "As stated", colour: SOFT, mark: "dashed", value: () => 95},
  ], "Inside the 95% interval (%)", [80, 100]);
}

function showErrors(data) {
  const variants = data.variants.filter((v) => v.byLead || v.bySite || v.byMonth || v.byHour);
  if (variants.length === 0) return;
  const section = addSection("errors", "Errors", "Where and when the predictions are worst, on held-out rows.");
  const pair = add(section, "div", {class: "pair"});
  const bars = (groupsOf, title) => (svg, width, _, chosen) =>
    drawBars(svg, width, groupsOf(chosen), {
      title: title(chosen), label: withUnits("RMSE", data.units), colour: colourOf(data, chosen),
      describe: (group) => `RMSE ${formatNumber(group.value)}\nMean error ${formatNumber(group.bias, 3)}\n${group.rows} rows`,
    });
  const siteTitle = ({bySite: {count, worst}}) =>
    (count > worst.length ? `The worst ${worst.length} of ${count} sites` : "By site");
  const redraws = [
    ["byLead", "errors-by-lead", "A forecast is of use as far ahead as it stays below the dashed lines.", drawLeadErrors],
    ["byLead", "coverage-by-lead", "Below the dashed line, the intervals are too narrow.", drawLeadCoverage],
    ["bySite", "errors-by-site", "A site far above the rest may have a fault in its data.", bars((v) => v.bySite.worst, siteTitle)],
    ["byMonth", "errors-by-month", "Errors are usually largest where the values are.", bars((v) => v.byMonth, () => "By month")],
    ["byHour", "errors-by-hour", "By the local clock.", bars((v) => v.byHour, () => "By time of day")],
  ].filter(([key]) => variants.some((v) => v[key])).map(([key, name, caption, draw]) =>
    addFigure(pair, name, caption, (svg, width) => {
      if (variant()[key]) return draw(svg, width, data, variant());
      addText(svg, "This does not apply to the variant.", 0, 20);
      return 40;
    }));
  const variant = addVariantMenu(section, variants, () => redraws.forEach((redraw) => redraw()));
  if (variants.some((v) => v.errorRows < v.pooled.rows)) {
    addNotes(section, ["Errors by site and season use only the first runs of each variant."]);
  }
}
