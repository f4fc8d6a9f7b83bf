const RANKS = "AKQJT98765432";
const SUITS = { c: "♣", d: "♦", h: "♥", s: "♠" };
const STREETS = ["Preflop", "Flop", "Turn", "River"];
const BOARD_SIZES = [0, 3, 4, 5];

function cards(names, places = 0, filler = "") {
  const shown = names.map(([rank, suit]) => element("span", `card ${suit}`, rank + SUITS[suit]));
  while (shown.length < places) shown.push(element("span", `card ${filler}`));
  return element("span", "cards", ...shown);
}

/** The place of two cards in the 13×13 grid, row by row from AA; suited hands are above the diagonal. */
function cellOf(hole) {
  const [high, low] = hole.map(([rank]) => RANKS.indexOf(rank)).sort((a, b) => a - b);
  return hole[0][1] === hole[1][1] ? 13 * high + low : 13 * low + high;
}

function cellName(cell) {
  const [row, column] = [Math.floor(cell / 13), cell % 13];
  return RANKS[Math.min(row, column)] + RANKS[Math.max(row, column)] + (row < column ? "s" : row > column ? "o" : "");
}

/** `makeCell(cell, name)` returns the element for each of the 169 classes of hands. */
function handGrid(className, makeCell) {
  return element("div", `hand-grid ${className}`, ...Array.from({ length: 169 }, (_, cell) => makeCell(cell, cellName(cell))));
}

/** A grid shaded by 169 shares from 0 to 1. `meaning` follows a share in the cell's tooltip. */
function weightGrid(shares, meaning) {
  return handGrid("weights", (cell, name) => {
    const weight = 100 * shares[cell];
    const made = element("div", weight > 55 ? "heavy" : weight < 4 ? "faint" : "", name);
    made.style.setProperty("--weight", `${weight}%`);
    made.title = `${name}: ${number(weight)}% ${meaning}`;
    return made;
  });
}
