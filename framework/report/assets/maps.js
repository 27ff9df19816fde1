// Maps of the observations, the median and the interval's width.

const MAP_LEVELS = 48;
const MAP_MARGIN = {left: 58, right: 8, top: 26, bottom: 38, bar: 52};

// A colour scale over all but the most extreme values, which would leave the rest one colour.
// It spans at least the share `least` of its top value, so that a flat map looks flat.
function colourScale(values, interpolate, least = 0) {
  const sorted = values.filter(known).sort(d3.ascending);
  const [bottom, top] = [0.002, 0.998].map((p) => d3.quantile(sorted, p));
  const room = Math.max(0, least * top - (top - bottom)) / 2;
  const scale = scaleOver([bottom - room, top + room]);
  const [low, high] = scale.domain();
  const colours = d3.quantize(interpolate, MAP_LEVELS);
  const colour = d3.scaleQuantize().domain([low, high]).range(colours);
  return {scale, colour, colours, under: sorted[0] < low, over: sorted[sorted.length - 1] > high};
}

function drawColourBar(group, width, {scale, colours, under, over}, label) {
  const step = width / colours.length;
  addEach(group, "rect", colours, {
    x: (_, i) => i * step, width: step + 0.3, height: 10, fill: (c) => c, "shape-rendering": "crispEdges",
  });
  if (under) add(group, "path", {d: "M0,0l-7,5l7,5z", fill: colours[0]});
  if (over) add(group, "path", {d: `M${width},0l7,5l-7,5z`, fill: colours[colours.length - 1]});
  const count = Math.max(2, width / 60);
  const axis = d3.axisBottom(scale.copy().range([0, width])).ticks(count);
  addAxis(addGroup(group, 0, 10), axis.tickFormat(formatTicks(scale, count))).select(".domain").remove();
  addText(group, shortened(label, width + 50), width / 2, 41, {"text-anchor": "middle"});
}

// Height over width. A degree of longitude is shortened as it is at the middle latitude.
function mapAspect({box: [west, south, east, north], geographic}) {
  const shrink = geographic ? Math.cos(((south + north) / 2) * (Math.PI / 180)) : 1;
  return Math.max(0.12, Math.min(3, (north - south) / ((east - west) * shrink)));
}

function drawMapFrame(group, map, [width, height], title) {
  const [west, south, east, north] = map.box;
  const x = d3.scaleLinear().domain([west, east]).range([0, width]);
  const y = d3.scaleLinear().domain([south, north]).range([height, 0]);
  const format = (scale, sides) =>
    map.geographic ? (value) => formatDegrees(value, ...sides) : scale.tickFormat(4, "~s");
  const plain = (scale) => !map.geographic && d3.max(scale.domain(), Math.abs) < 1e4;
  const axis = (make, scale, length, sides) =>
    make(scale).ticks(Math.max(2, length / 75)).tickFormat(plain(scale) ? null : format(scale, sides));
  add(group, "rect", {width, height, fill: "#f3f5f7"});
  addAxis(addGroup(group, 0, height), axis(d3.axisBottom, x, width, "EW")).select(".domain").remove();
  addAxis(group, axis(d3.axisLeft, y, height, "NS")).select(".domain").remove();
  const quiet = {"text-anchor": "middle", fill: SOFT};
  addText(group, shortened(map.axes[0], width), width / 2, height + 30, quiet);
  addText(group, shortened(map.axes[1], height + 30), -height / 2, -46, quiet).attr("transform", "rotate(-90)");
  addText(group, shortened(title, width + 8), 0, -8, {"font-weight": "bold"});
  const path = (line) => `M${line.x.map((at, i) => `${x(at).toFixed(1)},${y(line.y[i]).toFixed(1)}`).join("L")}`;
  return {x, y, width, height, path, outline: map.outline.map((ring) => `${path(ring)}Z`).join("")};
}

// Coasts and borders. A pale edge keeps them visible on dark cells.
function drawBasemap(group, map, frame) {
  const inside = addClipped(group, "rect", {width: frame.width, height: frame.height});
  for (const [lines, stroke] of [[map.borders, SOFT], [map.coasts, INK]]) {
    if (lines.length === 0) continue;
    const line = {d: lines.map(frame.path).join(""), fill: "none", "stroke-linejoin": "round", "pointer-events": "none"};
    add(inside, "path", {...line, stroke: "#fff", "stroke-width": 1.8, opacity: 0.45});
    add(inside, "path", {...line, stroke, "stroke-width": 0.7});
  }
}

const basemapCredit = (map) =>
  (map.coasts.length + map.borders.length > 0 ? ["Coasts and borders are from GSHHG, by Wessel and Smith (LGPL)."] : []);

// One path for each colour keeps a saved map small, and still vector.
function drawCells(group, map, frame, values, colour) {
  const {columns, rows, cells} = map.grid;
  const paths = new Map();
  cells.forEach((cell, i) => {
    if (!known(values[i])) return;
    const fill = colour(values[i]);
    paths.set(fill, `${paths.get(fill) ?? ""}M${cell % columns},${rows - 1 - Math.floor(cell / columns)}h1v1h-1z`);
  });
  const inside = frame.outline
    ? addClipped(group, "path", {d: frame.outline, "clip-rule": "evenodd"})
    : group;
  const scaled = add(inside, "g", {
    transform: `scale(${frame.width / columns},${frame.height / rows})`, "shape-rendering": "crispEdges",
  });
  addEach(scaled, "path", [...paths], {fill: ([fill]) => fill, d: ([, d]) => d});
  addTooltip(scaled, (_, [column, down]) => {
    const value = values[cells.indexOf((rows - 1 - Math.floor(down)) * columns + Math.floor(column))];
    return known(value) ? formatValue(value) : "";
  });
}

function drawMapPanel(group, map, size, layer, moment, index) {
  const frame = drawMapFrame(group, map, size, [layer.name, moment.label].filter(Boolean).join(", "));
  const {colour} = layer.colours;
  if (layer.values) drawCells(group, map, frame, layer.values[index], colour);
  if (frame.outline) {
    const fill = layer.values ? "none" : "#fff";
    add(group, "path", {d: frame.outline, fill, "fill-rule": "evenodd", stroke: SOFT, "stroke-width": 0.7});
  }
  if (!frame.outline) drawBasemap(group, map, frame);
  const sites = d3.range(moment.value.length);
  const at = {cx: (i) => frame.x(moment.x[i]).toFixed(1), cy: (i) => frame.y(moment.y[i]).toFixed(1)};
  if (!layer.values) {
    const r = Math.max(1.5, Math.min(6, 0.33 * Math.sqrt((frame.width * frame.height) / sites.length)));
    const dots = addEach(group, "circle", sites, {
      ...at, r: r || 0, fill: (i) => colour(moment.value[i]), stroke: "#fff", "stroke-width": r > 3 ? 0.6 : 0,
    });
    addTooltip(dots, (i) => `${moment.site[i] ?? ""}\n${formatValue(moment.value[i])}`.trim());
  } else if (layer.marksSites && sites.length <= 500) {
    addEach(group, "circle", sites, {...at, r: 1.4, fill: "#fff", stroke: INK, "stroke-width": 0.5});
  }
}

function mapLayers(data, variant, indices) {
  const over = (series) => indices.flatMap((index) => series[index]);
  const observed = over(data.map.moments.map((moment) => moment.value));
  const maps = variant?.maps;
  const [least, most] = [0.02, 0.98].map((p) => d3.quantile([...observed].sort(d3.ascending), p));
  // The few observations count as much as the many cells in setting the range.
  const medians = maps ? over(maps.median) : [];
  const anchors = d3.range(Math.ceil(medians.length / 200)).flatMap(() => [least, most]);
  const colours = colourScale([...observed, ...medians, ...anchors], d3.interpolateViridis);
  const label = targetLabel(data) + data.map.per;
  const layers = [{name: "Observed", colours, label}];
  if (maps) layers.push({name: "Median", values: maps.median, colours, label});
  if (maps && over(maps.width).some(known)) {
    layers.push({
      name: "Interval width", values: maps.width, marksSites: true,
      colours: colourScale(over(maps.width), (t) => d3.interpolateMagma(0.97 - 0.82 * t), 0.1),
      label: withUnits("Width of the 95% interval", data.units),
    });
  }
  return layers;
}

// Layers stand side by side, a row for each time, or are stacked where they would be too small.
function drawMaps(svg, width, data, variant, indices) {
  const {left, right, top, bottom, bar} = MAP_MARGIN;
  const layers = mapLayers(data, variant, indices);
  const aspect = mapAspect(data.map);
  const across = width >= 660 && aspect > 0.45 ? layers.length : 1;
  const inner = Math.min(width / across - left - right, 460 / aspect);
  const size = [inner, inner * aspect];
  const rowHeight = top + size[1] + bottom;
  const blockHeight = indices.length * rowHeight + bar + 10;
  layers.forEach((layer, number) => {
    const block = addGroup(svg, left + (number % across) * (width / across), Math.floor(number / across) * blockHeight);
    indices.forEach((index, row) =>
      drawMapPanel(addGroup(block, 0, row * rowHeight + top), data.map, size, layer, data.map.moments[index], index));
    const barWidth = Math.min(inner - 16, 360);
    drawColourBar(addGroup(block, (inner - barWidth) / 2, indices.length * rowHeight + 4), barWidth, layer.colours, layer.label);
  });
  return Math.ceil(layers.length / across) * blockHeight - 10;
}

function showMaps(data) {
  if (!data.map) return;
  const section = addSection("maps", "Maps",
    "What was measured at one time, what the model expects everywhere else, and how sure it is.");
  const redraw = addFigure(section, "maps",
    "Observations and the median share a colour scale. A pointed end means that some values lie beyond it.",
    (svg, width) => drawMaps(svg, width, data, variant(), time().indices));
  const times = data.map.moments.map(({label}, index) => ({label, indices: [index]}));
  if (times.length > 1) times.push({label: "All, on one scale", indices: d3.range(times.length)});
  const time = times[0].label === "" ? () => times[0] : addMenu(section, "Time", times, (t) => t.label, null, redraw);
  const variants = data.variants.filter((v) => v.maps);
  const variant = variants.length > 0 ? addVariantMenu(section, variants, redraw) : () => null;
  addNotes(section, [...(data.notes.maps ?? []), ...(data.map.outline.length > 0 ? [] : basemapCredit(data.map))]);
}
