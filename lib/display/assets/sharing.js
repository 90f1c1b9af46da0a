// What a reader takes away from an explorer of results.js: a link to its state, its numbers, and its call in Python.
(() => {
  "use strict";

  const STALE = "This link asks for settings that the page does not have, so the explorer shows its starting state.";

  const position = (control) => Number(control.input.value);
  const moved = (explorer) => explorer.controls.filter((control) => position(control) !== control.start);

  // A link holds values and not positions, so it outlives a change of stops.
  const inLink = (python) => python.replace(/^float\("(.*)"\)$/, "$1").replace(/['[\] ]/g, "");

  // Each explorer goes by its function's name, with a number if an earlier one has the same.
  function nameAll(explorers) {
    const counts = new Map();
    for (const explorer of explorers) {
      const name = explorer.data.function.split(".").pop();
      counts.set(name, (counts.get(name) ?? 0) + 1);
      explorer.name = counts.get(name) > 1 ? `${name}-${counts.get(name)}` : name;
      explorer.root.id = `explorer-${explorer.name}`;
    }
  }

  function addressOf(explorers) {
    const address = new URL(location.href);
    for (const key of [...address.searchParams.keys()]) if (isOurs(key, explorers)) address.searchParams.delete(key);
    for (const explorer of explorers) {
      for (const control of moved(explorer)) {
        address.searchParams.set(`${explorer.name}.${control.name}`, inLink(control.values[position(control)]));
      }
    }
    return address;
  }

  const isOurs = (key, explorers) => key.includes(".") || explorers.some(({ name }) => key.startsWith(name));

  // Text from the address is only ever compared with the page's own values.
  function restore(explorers) {
    const asked = [...new URLSearchParams(location.search)].filter(([key]) => isOurs(key, explorers));
    const owner = (key) => explorers.find(({ name }) => key.split(".")[0] === name);
    const touched = explorers.filter((explorer) => asked.some(([key]) => owner(key) === explorer));
    for (const explorer of touched) {
      const moves = asked
        .filter(([key]) => owner(key) === explorer)
        .map(([key, value]) => {
          const control = explorer.controls.find(({ name }) => key === `${explorer.name}.${name}`);
          return { control, to: control?.values.map(inLink).indexOf(value) ?? -1 };
        });
      const alone = moves.some(({ control }) => control?.frames);
      if (moves.some(({ to }) => to < 0) || (alone && moves.length > 1)) {
        giveNotice(explorer);
        continue;
      }
      for (const { control, to } of moves) control.input.value = to;
      if (alone) explorer.root.querySelector(".result-others").open = true;
    }
    if (asked.some(([key]) => !owner(key)) && explorers.length) {
      touched.push(explorers.find((explorer) => !touched.includes(explorer)) ?? explorers[0]);
      giveNotice(touched.at(-1));
    }
    if (touched.length && !location.hash) window.addEventListener("load", () => touched[0].root.scrollIntoView());
  }

  function giveNotice({ root }) {
    if (root.querySelector(".result-notice")) return;
    const notice = Object.assign(document.createElement("p"), { className: "result-notice", textContent: STALE });
    notice.setAttribute("role", "alert");
    root.prepend(notice);
  }

  function python({ data, controls }) {
    const unusual = controls.filter((control) => position(control) !== control.usual);
    const given = [...Object.entries(data.fixed), ...unusual.map((c) => [c.name, c.values[position(c)]])];
    return `${data.call}(${given.map(([name, value]) => `${name}=${value}`).join(", ")})`;
  }

  function tableRows(table) {
    const spread = (row) => [...row.cells].flatMap((cell) => Array(cell.colSpan).fill(cell.textContent));
    const [names, groups = []] = [...table.tHead.rows].map(spread).reverse();
    const headings = names.map((name, i) => (groups[i] ? `${groups[i]}, ${name}` : name));
    const grouped = table.querySelector("[scope=rowgroup]") !== null;
    const rows = [...table.querySelectorAll("tbody tr:has(td)")].map((row) => [
      row.parentNode.querySelector("[scope=rowgroup]")?.textContent ?? "",
      row.cells[0].textContent,
      ...[...row.querySelectorAll("td span")].map((cell) => cell.textContent.replace(/^–$/, "")),
    ]);
    return [["", ...headings], ...rows].map((row) => (grouped ? row : row.slice(1)));
  }

  function chartRows({ data: { store }, wanted }) {
    const { series, titles } = store[wanted.headings];
    const rows = series.flatMap((panel, i) =>
      panel.flatMap(({ label, x, base }, j) => {
        const mark = wanted.marks[i][j];
        return store[mark.y].map((y, k) => [titles[i] || i + 1, label, store[x ?? mark.x][k], y, base ? store[mark.y2][k] : ""]);
      }),
    );
    const width = series.flat().some(({ base }) => base) ? 5 : 4;
    return [["chart", "series", "x", "y", "base"], ...rows].map((row) => row.slice(0, width));
  }

  function csvCell(value) {
    const text = String(value ?? "").replace(/^−(?=\d)/, "-"); // a spreadsheet does not read a true minus sign
    const formula = /^\s*[=+\-@]/.test(text) && !/^[+-]?[\d.,]+(e[+-]?\d+)?%?$/.test(text);
    return /[",\n]/.test(text) || formula ? `"${formula ? "'" : ""}${text.replaceAll('"', '""')}"` : text;
  }

  function download(explorer) {
    const table = explorer.screen.querySelector("table");
    const lines = (table ? tableRows(table) : chartRows(explorer)).map((row) => `${row.map(csvCell).join(",")}\n`);
    const href = URL.createObjectURL(new Blob(["\ufeff", ...lines], { type: "text/csv" })); // the mark tells Excel it is UTF-8
    Object.assign(document.createElement("a"), { href, download: `${explorer.name}.csv` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  function connect(explorer, explorers) {
    const part = (selector) => explorer.root.querySelector(`.result-actions ${selector}`);
    const [status, shown] = [part("[role=status]"), part("pre")];
    async function copy(text) {
      Object.assign(shown, { textContent: text, hidden: false });
      try {
        await navigator.clipboard.writeText(text);
        status.textContent = "Copied.";
      } catch {
        status.textContent = "Select the text to copy it.";
      }
    }
    const actions = {
      csv: () => ("reason" in explorer.wanted ? (status.textContent = "There are no numbers.") : download(explorer)),
      python: () => copy(python(explorer)),
      link: () => copy(Object.assign(addressOf(explorers), { hash: explorer.root.id }).href),
    };
    for (const [name, action] of Object.entries(actions)) {
      Object.assign(part(`[data-action=${name}]`), { disabled: false, onclick: action });
    }
    explorer.root.addEventListener("explorer-moved", () => {
      explorer.root.querySelector(".result-notice")?.remove();
      [status.textContent, shown.hidden] = ["", true];
      try {
        history.replaceState(history.state, "", addressOf(explorers));
      } catch {
        // Safari allows only so many changes a minute. "Copy link" does not depend on them.
      }
    });
  }

  document.addEventListener("explorers-found", ({ detail: explorers }) => {
    nameAll(explorers);
    restore(explorers);
    explorers.forEach((explorer) => connect(explorer, explorers));
  });
})();
