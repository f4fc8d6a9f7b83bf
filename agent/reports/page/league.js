/** A cell reads "+1,234 ± 56". */
function rate(words) {
  const [mean, width] = words.replaceAll(",", "").split(" ± ").map(Number);
  return element("span", Math.abs(mean) > width ? tone(mean) : "", words);
}

const [titles, ...rows] = data.table;
byId("notes").textContent = data.notes.join(" ");
fillTable(byId("league"), titles, rows.map(([place, name, ...rates]) => [place, name, ...rates.map(rate)]));
