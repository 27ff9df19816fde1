// The page's HTML parts. Users' text is only ever set with text(), so it is never read as markup.

// Returns the masthead.
function startPage(title, version) {
  document.title = `${title} · bnf`;
  d3.select("#colophon").text(`Made by bnf ${version}.`);
  d3.select("#masthead").append("h1").text(title);
  return d3.select("#masthead");
}

function addSection(id, title, lead) {
  d3.select("#contents").append("a").attr("href", `#${id}`).text(title);
  const section = d3.select("#sections").append("section").attr("id", id);
  section.append("h2").text(title);
  section.append("p").attr("class", "lead").text(lead);
  section.append("div").attr("class", "controls");
  return section;
}

function addNotes(parent, notes, kind = "note") {
  for (const note of notes ?? []) parent.append("p").attr("class", kind).text(note);
}

// A labelled menu. Returns a function that gives the chosen item.
function addMenu(parent, label, items, nameOf, chosen, onChange) {
  const menu = parent.select(".controls").append("label").text(label).append("select");
  menu.attr("name", label.toLowerCase());
  menu.selectAll("option").data(items).join("option").text(nameOf);
  menu.property("selectedIndex", Math.max(0, items.indexOf(chosen))).on("change", onChange);
  return () => items[menu.property("selectedIndex")];
}

function addVariantMenu(section, variants, onChange) {
  if (variants.length === 1) return () => variants[0];
  const nameOf = (variant) => variant.name;
  return addMenu(section, "Variant", variants, nameOf, bestVariant(variants), onChange);
}

// Shows `describe(datum, [x, y])` beside the pointer, unless it returns nothing.
function addTooltip(selection, describe) {
  const tooltip = d3.select("#tooltip");
  selection
    .on("mouseleave.tooltip", () => tooltip.property("hidden", true))
    .on("mousemove.tooltip", function (datum) {
      const text = describe(datum, d3.mouse(this));
      tooltip.property("hidden", !text).text(text);
      const {clientX, clientY} = d3.event;
      const {offsetWidth, offsetHeight} = tooltip.node();
      const left = Math.min(clientX + 14, window.innerWidth - offsetWidth - 20);
      const top = Math.min(clientY + 14, window.innerHeight - offsetHeight - 6);
      tooltip.style("left", `${Math.max(0, left)}px`).style("top", `${top}px`);
    });
}

// One part that cannot be drawn must not take the rest of the page with it.
function guarded(parent, action) {
  try {
    action();
  } catch (error) {
    console.error(error);
    addNotes(parent, [`This part could not be drawn: ${error.message}`], "problem");
  }
}
