// Replays the frames that lib/display/static.py recorded in the page. docs/architecture.md describes the JSON.
(() => {
  "use strict";

  // From columns that point into the store to the rows that Vega reads.
  function rows(store, columns) {
    const names = Object.keys(columns);
    return store[columns.x].map((_, i) => Object.fromEntries(names.map((name) => [name, store[columns[name]][i]])));
  }

  class Player {
    constructor(root) {
      this.root = root;
      this.data = JSON.parse(root.querySelector(":scope > script").textContent);
      this.inputs = [...root.querySelectorAll(".result-controls :is(input, select)")];
      // The still frame stays in the page for print; a copy of it is what moves.
      const still = root.querySelector(".result-still");
      this.screen = still.cloneNode(true);
      this.screen.className = "result-screen";
      this.blankPanel = document.createElement("div");
      this.blankPanel.className = "result-panel";
      this.blankPanel.innerHTML = '<div class="result-title"></div><div class="result-picture" role="img"></div>';
      still.after(this.screen);
      this.charts = [];
      this.compiled = new Map();
      this.queue = Promise.resolve();
      this.pending = 0;
    }

    start() {
      this.root.classList.add("result-ready");
      for (const input of this.inputs) {
        input.disabled = false;
        input.addEventListener("input", () => this.update());
      }
      const reset = this.root.querySelector(".result-controls button");
      if (reset) {
        reset.disabled = false;
        reset.addEventListener("click", () => {
          this.inputs.forEach((input, i) => (input.value = this.data.controls[i].start));
          this.update();
        });
      }
      this.update();
      new ResizeObserver(() => this.enqueue(() => this.fit())).observe(this.screen);
    }

    // Drawing is asynchronous, so steps wait their turn; aria-busy says whether any is left.
    enqueue(step) {
      this.pending += 1;
      this.root.setAttribute("aria-busy", "true");
      this.queue = this.queue
        .then(step)
        .catch(reportError)
        .finally(() => this.root.setAttribute("aria-busy", String(--this.pending > 0)));
    }

    update() {
      let index = 0;
      this.inputs.forEach((input, i) => {
        const { texts, start } = this.data.controls[i];
        const position = Number(input.value);
        index = index * texts.length + position;
        if (input.type !== "range") return;
        input.setAttribute("aria-valuetext", texts[position]);
        input.parentNode.querySelector("b").textContent = texts[position];
        input.parentNode.classList.toggle("result-moved", position !== start);
      });
      this.wanted = this.data.frames[index];
      this.enqueue(() => this.draw(this.wanted));
    }

    part(name) {
      return this.screen.querySelector(`.result-${name}`);
    }

    async draw(frame) {
      if (frame === this.shown) return;
      this.shown = frame;
      const { store } = this.data;
      const refused = "reason" in frame;
      this.screen.classList.toggle("result-refused", refused);
      this.part("summary").classList.toggle("result-reason", refused);
      this.part("summary").textContent = refused ? store[frame.reason] : frame.summary;
      if (refused) return;

      const headings = store[frame.headings];
      this.screen.classList.toggle("result-moved", headings.moved);
      this.part("caption").textContent = headings.caption;
      this.part("legend").innerHTML = headings.legend; // escaped when it was recorded, like the table
      this.drawTable(store[headings.table], store[frame.cells], store[frame.notes]);
      const { panels } = this.data.views[headings.view];
      if (headings.view !== this.view) await this.mount(panels);
      this.view = headings.view;
      await Promise.all(
        this.charts.map(({ element, view }, i) => {
          element.querySelector(".result-title").textContent = headings.titles[i];
          element.querySelector(".result-picture").setAttribute("aria-label", headings.alts[i]);
          const now = frame.marks[i].map((columns) => rows(store, columns));
          const before = panels[i].start.map((columns) => (headings.moved ? rows(store, columns) : []));
          [...now, ...before].forEach((values, layer) => view.data(`layer${layer}`, values));
          return view.runAsync();
        }),
      );
    }

    drawTable(skeleton, cells, notes) {
      this.part("table").innerHTML = skeleton;
      this.screen.querySelectorAll("tbody td").forEach((cell, i) => {
        cell.appendChild(document.createElement("span")).textContent = cells[i];
        cell.appendChild(document.createElement("small")).textContent = notes[i];
      });
    }

    // Compiling a chart takes longer than drawing it, so each is kept for when the reader comes back to it.
    async mount(panels) {
      const keys = panels.map(({ spec }, i) => `${i} ${spec}`);
      const elements = keys.map((key) => this.compiled.get(key)?.element ?? this.blankPanel.cloneNode(true));
      this.part("panels").replaceChildren(...elements);
      for (const [i, key] of keys.entries()) {
        if (!this.compiled.has(key)) this.compiled.set(key, await this.compile(elements[i], panels[i].spec));
      }
      this.charts = keys.map((key) => this.compiled.get(key));
      await this.resize();
    }

    async compile(element, index) {
      const picture = element.querySelector(".result-picture");
      const spec = { ...this.data.store[index], width: picture.clientWidth || 300 };
      const { view } = await vegaEmbed(picture, spec, { mode: "vega-lite", renderer: "svg", actions: false });
      picture.setAttribute("role", "img"); // Vega replaces the role and the label with its own
      picture.vegaView = view;
      return { element, picture, view, width: spec.width };
    }

    async resize() {
      for (const chart of this.charts) {
        const width = chart.picture.clientWidth;
        if (!width || width === chart.width) continue;
        chart.width = width;
        await chart.view.width(width).runAsync();
      }
    }

    async fit() {
      await this.resize();
      // Room for the longest summary so far, so that what is below it does not jump back and forth.
      const summary = this.part("summary");
      if (this.screen.clientWidth !== this.width) summary.style.minHeight = "";
      this.width = this.screen.clientWidth;
      if (this.inputs.length) summary.style.minHeight = `${summary.offsetHeight}px`;
    }
  }

  document.addEventListener("DOMContentLoaded", () => {
    document.querySelectorAll(".result:has(> script)").forEach((root) => new Player(root).start());
  });
  // The theme's icon script searches every element that is added to the page, which doubles the time to draw a chart.
  window.addEventListener("load", () => window.FontAwesome?.dom?.unwatch?.());
})();
