// Each variant's resolved settings.

function showSettings(data) {
  const variants = data.variants.filter((variant) => variant.settings);
  if (variants.length > 0) {
    const section = addSection("settings", "Settings",
      "Every setting of the variant's first run, with defaults filled in. Each run's own are in its resolved.yaml.");
    const listing = add(section, "pre", {tabindex: 0});
    const refresh = () => listing.text(variant().settings);
    const variant = addVariantMenu(section, variants, refresh);
    refresh();
    addNotes(section, data.notes.settings);
  }
}
