// Gives each checkable exercise an answer box. Its key is in the folded solution, from lib/classroom/tasks.py.
(() => {
  const PER_ONE = { "": 1, "%": 100, bp: 1e4, bps: 1e4 };

  function verdict(key, typed) {
    const text = typed.toLowerCase().replaceAll("−", "-").replace(/\s/g, "");
    const found = text.match(/^([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)(%|bps?|)$/);
    if (!found) return key.empty;
    const value = Number(found[1]) / PER_ONE[found[2]];
    return key.ranges.find(([low, high]) => low <= value && value <= high)?.[2] ?? key.wrong;
  }

  for (const answer of document.querySelectorAll(".task-answer")) {
    const key = JSON.parse(answer.dataset.key);
    const form = document.createElement("form");
    form.className = "answer-box";
    form.innerHTML = `<label>Your answer <input type="text" autocomplete="off" size="12"></label>
      <button>Check</button> <output aria-live="polite"></output>`;
    const [input, , output] = form.elements;
    input.addEventListener("input", () => (output.value = ""));
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      output.value = verdict(key, input.value);
    });
    document.getElementById(key.label).append(form);
  }
})();
