// One player's range at one decision: the 13×13 grid, and the table of single combinations.

const percent = (share, digits = 1) => (share === null ? "–" : `${number(100 * share, digits)}%`);
const LOCK = "◆";
const holeOf = (hand) => [hand.slice(0, 2), hand.slice(2)];

/** Bands of the moves' colours, each as wide as its share. */
function bands(moves, shares) {
  let edge = 0;
  const stops = moves.map(({ colour }, at) => `${colour} ${100 * edge}% ${100 * (edge += shares[at])}%`);
  return `linear-gradient(to right, ${stops.join()}, transparent 0)`;
}

/** From red at 0, through yellow, to green at 1. */
const heat = (share) => `hsl(${6 + 128 * share} 58% 66%)`;

/** A player's hands as objects. Only those of the player to act have `strategy` and `moveValues`. */
function combinations(node, seat, decimals) {
  const player = node.players[seat];
  const moves = seat === node.actor ? node.moves : [];
  const over = (whole, scale) => (whole === null ? null : whole / scale);
  return player.hands.map((hand, at) => ({
    name: data.hands[hand],
    cell: cellOf(holeOf(data.hands[hand])),
    weight: player.weights[at] / 1000,
    equity: over(player.equities[at], 1000),
    value: over(player.values[at], 10 ** decimals),
    strategy: moves.map((move) => move.strategy[at] / 1000),
    pinned: moves.map((move) => Boolean(move.pinned?.[at])),
    moveValues: moves.map((move) => over(move.values[at], 10 ** decimals)),
  }));
}

function weightedMean(hands, figureOf) {
  const known = hands.filter((hand) => figureOf(hand) !== null);
  const total = known.reduce((sum, hand) => sum + hand.weight, 0);
  return total ? known.reduce((sum, hand) => sum + hand.weight * figureOf(hand), 0) / total : null;
}

/** How many combinations of each class the board leaves. */
function classSizes(board) {
  const sizes = Array(169).fill(0);
  for (const hole of data.hands.map(holeOf)) sizes[cellOf(hole)] += !hole.some((card) => board.includes(card));
  return sizes;
}

function rangeCells(hands, moves, board, mode, chips) {
  const classes = Array.from({ length: 169 }, () => []);
  for (const hand of hands) classes[hand.cell].push(hand);
  const sizes = classSizes(board);
  // Shaded by rank, or a few monsters would leave every other value the same red.
  const values = classes.map((held) => weightedMean(held, (hand) => hand.value));
  const ranked = values.filter((value) => value !== null);
  const rank = (value) => ranked.reduce((sum, other) => sum + (Math.sign(value - other) + 1) / 2, 0) / ranked.length;

  return handGrid("", (cell, name) => {
    const held = classes[cell];
    const made = element("button", "", element("span", "", name));
    made.dataset.cell = cell;
    made.disabled = !held.length;
    if (!held.length) return made;
    const filled = held.reduce((sum, hand) => sum + hand.weight, 0) / sizes[cell];
    const shares = moves.map((_, at) => weightedMean(held, (hand) => hand.strategy[at]));
    const equity = weightedMean(held, (hand) => hand.equity);
    const [background, figure] = {
      Strategy: [moves.length ? bands(moves, shares) : "var(--warm)", moves.length ? "" : percent(filled, 0)],
      Value: [heat(rank(values[cell])), chips(values[cell], true)],
      Equity: [heat(equity), percent(equity, 0)],
    }[mode];
    const fill = painted("fill", background);
    fill.style.height = `${mode === "Strategy" ? Math.max(100 * filled, 6) : 100}%`;
    made.prepend(painted("fill faded", background), fill);
    made.append(element("span", "", figure));
    made.classList.toggle("locked", held.some((hand) => hand.pinned.includes(true)));
    made.title = [
      `${name}: equity ${percent(equity)}, value ${chips(values[cell])}`,
      ...moves.map((move, at) => `${move.words}: ${percent(shares[at])}`),
    ].join("\n");
    return made;
  });
}

/** `order` is the column to sort by, from its largest figure down; `onSort` is given another. */
function combinationTable(table, hands, moves, heaviest, chips, order, onSort) {
  const moveColumn = (move, at) => ({
    name: [painted("swatch", move.colour), move.words.replace(/ \(.*|(?<=Raise) to/g, "")],
    figure: (hand) => hand.strategy[at],
    cell: (hand) => element("span", "", (hand.pinned[at] ? `${LOCK} ` : "") + percent(hand.strategy[at], 0),
      element("small", hand.moveValues[at] === Math.max(...hand.moveValues) ? "best" : "", chips(hand.moveValues[at]))),
  });
  const columns = [
    { name: ["Hand"], figure: (hand) => -hand.cell, cell: (hand) => cards(holeOf(hand.name)) },
    { name: ["Weight"], figure: (hand) => hand.weight, cell: (hand) => number(hand.weight * heaviest, 2) },
    { name: ["Equity"], figure: (hand) => hand.equity, cell: (hand) => percent(hand.equity) },
    { name: ["Value"], figure: (hand) => hand.value, cell: (hand) => chips(hand.value) },
    ...moves.map(moveColumn),
  ];
  const sorted = columns[order] ?? columns[0];
  const heads = columns.map((column, at) => {
    const label = button("", "", () => onSort(at));
    label.append(...column.name);
    const head = element("th", "", label);
    if (column === sorted) head.setAttribute("aria-sort", "descending");
    return head;
  });
  const mix = (hand) => (moves.length ? [element("td", "", painted("mix", bands(moves, hand.strategy)))] : []);
  const rows = [...hands].sort((one, other) => sorted.figure(other) - sorted.figure(one)).map((hand) => {
    const [first, ...rest] = columns.map((column) => element("td", "", column.cell(hand)));
    return element("tr", "", first, ...mix(hand), ...rest);
  });
  if (moves.length) heads.splice(1, 0, element("th", "", "Play"));
  table.replaceChildren(element("thead", "", element("tr", "", ...heads)), element("tbody", "", ...rows));
}
