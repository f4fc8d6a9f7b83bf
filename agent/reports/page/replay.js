// `at` counts the moves already made; the step after the last is the result.
const replay = { hand: null, at: 0, explain: explainStep };

/** Chips, or the file's own money where a chip is a cent of it. */
const handAmount = (hand, chips, write = number) => (hand.scale > 1 ? write(chips / hand.scale, 2) : write(chips));

function showPots(pots) {
  const filters = [["All", () => true], ["Won", (pot) => pot.winnings > 0], ["Lost", (pot) => pot.winnings < 0]];
  const list = (index) => {
    markCurrent(byId("filters").children, index);
    const listed = pots.filter(filters[index][1]);
    byId("replay").hidden = !listed.length;
    byId("no-pots").hidden = listed.length > 0 || !index;
    const rows = listed.map((pot) => [
      number(pot.number), cards(pot.hole, 2, "back"), handAmount(pot, pot.pot),
      element("b", tone(pot.winnings), handAmount(pot, pot.winnings, signed)),
    ]);
    pickTable(byId("pot-list"), ["Hand", "Our cards", "Pot", "Won"], rows, (at) => showHand(listed[at]));
  };
  byId("filters").replaceChildren(...filters.map(([name], index) => button(name, "", () => list(index))));
  byId("all-pots").onclick = () => list(0);
  list(0);
}

function showHand(hand) {
  replay.hand = hand;
  byId("where").textContent = hand.where ?? `Hand ${number(hand.number)}, line ${number(hand.line)} of its file`;
  const rows = new Map();
  [...hand.steps, { words: "Result" }].forEach((step, at) => {
    const name = STREETS[step.street] ?? "";
    if (!rows.has(name)) rows.set(name, element("div", "buttons"));
    rows.get(name).append(button(step.words, step.ours && hand.seat !== null ? "ours" : "", () => showStep(at)));
  });
  byId("steps").replaceChildren(...[...rows].flatMap(([name, row]) => [element("span", "hint", name), row]));
  showStep(Math.max(hand.steps.findIndex((step) => step.decision), 0));
}

function showStep(at) {
  const { hand } = replay;
  if (!hand || at < 0 || at > hand.steps.length) return;
  replay.at = at;
  const step = hand.steps[at];
  markCurrent(byId("steps").querySelectorAll("button"), at);
  byId("back").disabled = at === 0;
  byId("forward").disabled = !step;
  const seated = step && hand.seat !== null;
  const player = (ours, held) => {
    const seat = hand.seat === null ? "" : (hand.seat === 1) === ours ? ", button" : ", big blind";
    const bet = seated && step.bets[ours ? 0 : 1];
    return element("div", step && !ours ? "player unseen" : "player",
      element("span", seated && step.ours === ours ? "acting" : "", (hand.names ?? ["Us", "Opponent"])[ours ? 0 : 1] + seat),
      cards(held, 2, "back"),
      element("span", "chips", bet ? handAmount(hand, bet) : ""));
  };
  byId("felt").replaceChildren(
    player(false, hand.shown),
    cards(step ? hand.board.slice(0, BOARD_SIZES[step.street]) : hand.board, 5, "blank"),
    element("span", "chips", `Pot ${handAmount(hand, step ? step.pot : hand.pot)}`),
    player(true, hand.hole),
  );
  byId("decision").replaceChildren(...(step ? replay.explain(hand, step) : explainResult(hand)));
}

function explainResult(hand) {
  const how = hand.paid || (hand.showdown ? "Showdown" : "No showdown");
  const aivat = hand.aivat === null ? "" : `. AIVAT values it at ${signed(hand.aivat)}`;
  const rake = hand.rake ? `. The rake was ${handAmount(hand, hand.rake)}` : "";
  return [
    element("h3", "", "Result"),
    element("p", `figure ${tone(hand.winnings)}`, handAmount(hand, hand.winnings, signed), element("small", "", hand.scale > 1 ? "" : " chips")),
    element("p", "hint", `${how}${rake}${aivat}.`),
    element("p", "hint", `Betting: ${hand.action || "none"}`),
  ];
}

function explainStep(hand, { ours, words, decision, note }) {
  if (note !== undefined) return [element("h3", "", `${hand.names[ours ? 0 : 1]}: ${words}`), element("p", "", note)];
  if (hand.seat === null) {
    return [element("h3", "", words), element("p", "hint", "The log does not say which seat was ours.")];
  }
  const title = element("h3", "", `${ours ? "Our move" : "The opponent's move"}: ${words}`);
  if (!decision) {
    return [title, element("p", "hint", ours ? "The log holds no reasoning for this move." : "")];
  }
  const time = decision.fallback
    ? `${number(decision.seconds, 2)} s, not by the solver: ${decision.fallback}`
    : `solved in ${number(decision.seconds, 2)} s`;
  const moves = decision.moves.map((move) => {
    const bar = element("div");
    bar.style.width = `${100 * move.p}%`;
    return element("div", move.chosen ? "move chosen" : "move",
      element("span", "", move.words), element("div", "track", bar), element("span", "", `${number(100 * move.p, 1)}%`));
  });
  return [element("div", "heading", title, element("span", "hint", time)), ...moves, ...opponentRange(decision.range, hand.shown)];
}

/** A range as `range_grid` writes it, with the cards that were `held` framed. */
function rangeGrid(encoded, held) {
  const grid = weightGrid([...atob(encoded)].map((byte) => byte.charCodeAt(0) / 255), "of the likeliest hand's weight");
  if (held.length) grid.children[cellOf(held)].classList.add("held");
  return grid;
}

function opponentRange(encoded, shown) {
  if (!/^[A-Za-z0-9+/]{226}==$/.test(encoded)) return [];
  const key = `The opponent's range as we saw it${shown.length ? "; its real hand is framed" : ""}.`;
  return [Object.assign(rangeGrid(encoded, shown), { id: "range" }), element("p", "hint", key)];
}

byId("back").addEventListener("click", () => showStep(replay.at - 1));
byId("forward").addEventListener("click", () => showStep(replay.at + 1));
document.addEventListener("keydown", (event) => {
  const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (move && !event.altKey && !event.metaKey) showStep(replay.at + move);
});
