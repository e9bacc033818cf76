// The title, the choice of theme and the legend.

// Children that are strings become text nodes, so nothing that a user wrote is ever parsed as HTML.
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

function legendRow(colour, label, className = "swatch") {
  const swatch = element("span", className);
  swatch.style.background = colour;
  return element("div", "legend-row", swatch, label);
}

function addPanel(settings, onTheme) {
  const { text, themes } = settings;
  const choice = element("select", "", ...themes.map((theme) => element("option", "", theme.label)));
  choice.setAttribute("aria-label", text.theme);
  const legend = element("div", "legend");
  const choose = () => {
    const theme = themes[choice.selectedIndex];
    legend.replaceChildren(
      ...theme.labels.map((label, k) => legendRow(theme.colours[k], label)).reverse(),
      legendRow(NO_VALUE_COLOUR, text.not_assessed),
      legendRow("", text.fault, "swatch fault"),
    );
    return onTheme(theme);
  };
  choice.addEventListener("change", choose);
  const banner = settings.synthetic ? element("p", "synthetic", text.synthetic) : "";
  const heading = element("h1", "", settings.title);
  document.body.append(element("aside", "panel", heading, banner, choice, legend, element("p", "small", text.caution)));
  return choose();
}
