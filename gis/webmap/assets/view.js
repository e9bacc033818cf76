// What is shown: the theme, the layer, the filter and the selected shape. It fires "change" after each update.

const View = L.Evented.extend({
  initialize(map, settings) {
    const layers = settings.layers.map((description) => new Layer(description));
    Object.assign(this, { map, settings, layers, theme: settings.themes[0], updates: 0 });
    this.buildings = layers.find((layer) => layer.key === "buildings");
    this.canvas = new ShapeCanvas((pen, frame) => this.paint(pen, frame)).addTo(map);
    map.on("moveend", () => this.held || this.set({}));
  },

  // Areas are coloured for all buildings, so a filter brings up the buildings at any zoom.
  wantedLayer() {
    const close = this.buildings && (this.filter || this.map.getZoom() >= this.buildings.fromZoom);
    return this.chosenLayer ?? (close ? this.buildings : this.layers[0]);
  },

  // Unpacks well beyond the view, since a print cannot wait for more.
  partsOf(layer, prepare) {
    const box = worldBox(this.map, 1);
    const part = async (chunk) => ({ chunk, ...(await Promise.all([prepare(chunk), chunk.outlines()]))[0] });
    return Promise.all((layer?.chunks ?? []).filter((chunk) => chunk.touches(box)).map(part));
  },

  // Changes any of theme, chosenLayer and filter. Resolves once the result is painted.
  async set(changes) {
    Object.assign(this, changes);
    const [update, layer, { theme }] = [++this.updates, this.wantedLayer(), this];
    const filter = layer === this.buildings ? this.filter : null;
    document.body.dataset.busy = "true";
    const [parts, borders] = await Promise.all([
      this.partsOf(layer, async (chunk) => ({
        classes: await layer.classes(chunk, theme),
        passes: await filter?.passes(chunk),
      })),
      this.partsOf(
        this.layers.find(({ labelled }) => labelled),
        async (chunk) => ({ names: await chunk.names() }),
      ),
    ]);
    if (update !== this.updates) return;
    const [before, now] = [this.shown, { layer, theme, filter, parts, borders }];
    const isNew = ({ chunk }) => ![...before.parts, ...before.borders].some((part) => part.chunk === chunk);
    this.shown = now;
    const differs = !before || ["layer", "theme", "filter"].some((key) => before[key] !== now[key]);
    if (differs || [...parts, ...borders].some(isNew)) this.canvas.repaint();
    this.fire("change");
    delete document.body.dataset.busy;
  },

  select(shape) {
    this.selected = shape;
    this.canvas.repaint();
  },

  paint(pen, frame) {
    if (!this.shown) return;
    const { layer, theme, parts, borders } = this.shown;
    const gapless = layer !== this.buildings;
    const edge = gapless ? "#00000026" : "#282828b0";
    paintShapes(pen, frame, parts, { theme, noValueColour: this.settings.noValueColour, edge, gapless });
    eachNear(borders, frame.box, ({ chunk }, row) => {
      paintOutline(pen, frame, { chunk, row }, "#44444499", Math.min(1, chunk.reach[row] / frame.scale / 15));
    });
    paintNames(pen, frame, borders);
    if (!this.selected) return;
    paintOutline(pen, frame, this.selected, "#fff", 5);
    paintOutline(pen, frame, this.selected, "#0077cc", 2.5);
  },

  // The shape under a click; between buildings or cells, the area.
  shapeAt(latlng) {
    const { layer, parts, borders } = this.shown;
    const [shape, area] = [parts, borders].map((some) => shapeAt(some, latlng, this.map.getZoom()));
    return shape ? { layer, ...shape } : area && { layer: this.layers.find(({ labelled }) => labelled), ...area };
  },
});
