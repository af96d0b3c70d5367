"use strict";
(() => {
  const table = document.getElementById("pair-table");
  if (!table) return;
  const [search, column, found, more] = ["search", "column", "found", "more"].map((id) =>
    document.getElementById(id),
  );
  const FIRST_ROWS = 25;
  const fold = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase().trim();
  const rows = [...table.tBodies[0].rows];
  const texts = rows.map((row) =>
    [...row.cells].slice(0, Number(table.dataset.searched)).map((cell) => fold(cell.textContent)),
  );
  let showAll = rows.length <= 2 * FIRST_ROWS;

  // "male" must not find "female", nor "12" find "112" or "120".
  function pattern(word) {
    const literal = word.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
    if (/^[0-9]+$/.test(word)) return new RegExp(`(^|[^0-9])0*${literal}($|[^0-9])`);
    return new RegExp(/^[a-z]/.test(word) ? `(^|[^a-z])${literal}` : literal);
  }

  function update() {
    const patterns = fold(search.value).split(/\s+/).filter(Boolean).map(pattern);
    let matches = 0;
    rows.forEach((row, at) => {
      const text = column.value ? texts[at][column.value] : texts[at].join("\n");
      const fits = patterns.every((one) => one.test(text));
      if (fits) matches += 1;
      row.hidden = !fits || (!showAll && matches > FIRST_ROWS);
    });
    const shown = showAll ? matches : Math.min(matches, FIRST_ROWS);
    const count = `${matches.toLocaleString("en")} ${matches === 1 ? "pair" : "pairs"}`;
    const filter = patterns.length ? ` found for “${search.value.trim()}”` : "";
    found.textContent = `${shown < matches ? `Showing ${shown} of ` : ""}${count}${filter}.`;
    more.hidden = shown === matches;
  }

  search.addEventListener("input", update);
  column.addEventListener("change", update);
  more.addEventListener("click", () => {
    showAll = true;
    update();
  });
  document.getElementById("controls").hidden = false;
  update();
})();
