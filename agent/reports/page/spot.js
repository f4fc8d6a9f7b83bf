// The way through a spot's betting. A place is named by its line, such as `kb500c/Qh/k`.

const SEATS = ["OOP", "IP"];
const MODES = {
  Strategy: "Colours are moves. A cell is as full as its hands are likely to be here.",
  Value: "The mean value of each class of hands, from the lowest in red to the highest in green.",
  Equity: "How often each class of hands wins a showdown against the other range, with ties as half.",
};

// `steps` is the line as far as it was followed, and `at` is the step on show.
const view = { spot: null, steps: [], at: 0, seat: null, mode: "Strategy", cell: null, order: 0, hands: [], moves: [] };
const unpacked = new Map();

const amount = (chips) => chips.toLocaleString("en-US");

function decisionsAfter(dealt) {
  const packed = view.spot.streets[dealt.join("")];
  if (!packed) return {};
  if (!unpacked.has(packed)) {
    const bytes = Uint8Array.from(atob(packed), (byte) => byte.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    unpacked.set(packed, new Response(stream).json());
  }
  return unpacked.get(packed);
}

/** Every step from the start to that line: a decision, a card, an ending, or one that is missing. */
async function stepsTo(target) {
  const steps = [];
  const dealt = [];
  let [line, kind] = ["", "decision"];
  for (;;) {
    const node = kind === "decision" ? (await decisionsAfter(dealt))[line] : null;
    const step = { line, kind: kind === "decision" && !node ? "missing" : kind, node, dealt: [...dealt] };
    steps.push(step);
    if (node) {
      // b50 is no start of b500 or b50.5.
      const leads = (move) => target.startsWith(move.line) && !/[\d.]/.test(target[move.line.length] ?? "");
      step.taken = node.moves.find(leads);
      if (step.taken) [line, kind] = [step.taken.line, step.taken.leadsTo];
    } else if (kind === "card") {
      step.taken = target.slice(line.length).match(/^\/([2-9TJQKA][cdhs])/)?.[1];
      if (step.taken) {
        dealt.push(step.taken);
        [line, kind] = [`${line}/${step.taken}`, "decision"];
      }
    }
    if (!step.taken) return steps;
  }
}

/** The address holds the line, so that the browser's Back works and a place can be bookmarked. */
function go(line, spot = data.spots.indexOf(view.spot)) {
  const hash = `#${spot + 1}:${line}`;
  if (location.hash === hash) followAddress();
  else location.hash = hash;
}

async function followAddress() {
  const { hash } = location;
  const [, index, line] = hash.match(/^#(\d+):(.*)/) ?? [];
  const spot = data.spots[index - 1] ?? data.spots[0];
  if (spot !== view.spot) showSpot(spot);
  const steps = await stepsTo(line ?? spot.start);
  if (hash !== location.hash) return;
  view.steps = steps;
  showStep(steps.length - 1);
}

function showSpot(spot) {
  Object.assign(view, { spot, cell: null });
  const accuracy = "exploitability_pct" in spot
    ? `exploitability ${number(spot.exploitability_pct, 3)}% of the pot${spot.locks.length ? " within the locks" : ""}`
    : "solved to the end of the street";
  const stakes = `Pot ${amount(spot.pot)}, ${amount(spot.behind)} behind`;
  byId("title").textContent = spot.name === "spot" ? stakes : `${spot.name}: ${stakes.toLowerCase()}`;
  byId("subtitle").textContent =
    `OOP's value ${signed(spot.value_oop, spot.decimals)} · ${accuracy} · ${number(spot.iterations)} iterations`;
  document.title = `${spot.board.join(" ")} · Counterplay solver`;
  byId("spots").selectedIndex = data.spots.indexOf(spot);
  byId("locks").hidden = !spot.locks.length;
  byId("locks").replaceChildren(element("b", "", "Locks"), ...spot.locks.map(({ line, words }) =>
    button(`${LOCK} ${line ? `After ${line}` : "At the start"}, ${words}`, "", () => go(line))));
  byId("problems").hidden = !spot.warnings.length;
  byId("problems").replaceChildren(...spot.warnings.map((warning) => element("li", "", warning)));
}

function showStep(at) {
  const step = view.steps[at];
  if (!step) return;
  Object.assign(view, { at, seat: step.node?.actor });
  byId("board").replaceChildren(cards([...view.spot.board, ...step.dealt], 5, "blank"));
  byId("path").replaceChildren(...view.steps.map(pathStep));
  markCurrent(byId("path").children, at);
  byId("path").scrollLeft = byId("path").children[at].offsetLeft - byId("path").clientWidth / 2;
  byId("node").hidden = !step.node;
  byId("notice").hidden = Boolean(step.node);
  if (step.node) showNode();
  else byId("notice").replaceChildren(...notice(step), waysBack(at));
}

function waysBack(at) {
  const last = view.steps.slice(0, at).findLast((step) => step.node);
  const back = button("← Back to the last decision", "", () => go(last.line));
  return element("div", "buttons", ...(last ? [back, button("To the start", "", () => go(""))] : []));
}

function pathStep({ kind, node, taken, dealt }, at) {
  const street = STREETS[view.spot.board.length + dealt.length - 1];
  const name = node ? SEATS[node.actor] : { card: street, missing: "Left out" }[kind] ?? "End";
  const head = button(name + (node?.locked ? ` ${LOCK} locked` : ""), "who", () => showStep(at));
  if (!node) {
    const card = button("", "", () => showStep(at));
    card.append(cards(taken ? [taken] : []));
    return element("div", "step dealt", head, taken ? card : "");
  }
  return element("div", "step", head, ...node.moves.map((move) => {
    const made = button("", move === taken ? "taken" : "", () => go(move.line));
    made.append(painted("swatch", move.colour), move.words, element("span", "", percent(move.frequency, 0)));
    return made;
  }));
}

function notice({ kind, line, dealt }) {
  const say = (title, ...words) => [element("h2", "", title), element("p", "hint", ...words)];
  if (kind === "fold") return say(`${SEATS[view.steps[view.at - 1].node.actor]} folds`, "The hand is over, and so is this line.");
  if (kind === "showdown") return say("Showdown", "The betting is over, and so is this line.");
  if (kind === "missing") return say("This decision was left out, to keep the page small", "Solve again with ", element("code", "", `--line ${line}`), " to put it on the page, or with ", element("code", "", "--explore"), " to look at any line.");
  if (!view.spot.goesOn) return say("The solve stops here", "Later streets are solved with ", element("code", "", "--leaves exact"), ".");
  const board = [...view.spot.board, ...dealt];
  const deck = [..."shdc"].flatMap((suit) => [...RANKS].map((rank) => rank + suit));
  const runouts = element("div", "", ...deck.map((card) => runoutButton(line, card, board.includes(card))));
  runouts.id = "runouts";
  const key = "Under each card are OOP's first move and OOP's value, in net chips of the hand.";
  return [...say(`Pick the ${STREETS[board.length - 1].toLowerCase()} card`, key), runouts];
}

function runoutButton(line, card, onBoard) {
  const runout = view.spot.runouts[`${line}/${card}`];
  const made = button("", "", () => go(`${line}/${card}`));
  made.disabled = onBoard;
  made.dataset.card = card;
  made.append(cards([card]));
  if (runout) {
    const mix = painted("mix", bands(runout.moves, runout.moves.map((move) => move.frequency)));
    made.append(mix, element("span", tone(runout.value), signed(runout.value, view.spot.decimals)));
  }
  return made;
}

/** How to write a value of that seat, on the chosen scale. `brief` ones fit a cell of the grid. */
function valueWriter(node, seat) {
  const offset = byId("scale").value === "ahead" ? node.players[seat].spent : 0;
  const { decimals } = view.spot;
  return (value, brief) => {
    const digits = brief ? decimals - 1 : decimals;
    return value === null ? "–" : signed(Number((value + offset).toFixed(digits)), digits);
  };
}

function choices(id, names, chosen, onPick) {
  const pick = (at) => {
    onPick(at);
    showNode();
  };
  byId(id).replaceChildren(...names.map((name, at) => button(name, "", () => pick(at))));
  markCurrent(byId(id).children, chosen);
}

function showNode() {
  const { node, dealt, line } = view.steps[view.at];
  const modes = Object.keys(MODES);
  choices("seats", SEATS.map((seat, at) => seat + (at === node.actor ? ", to act" : "")), view.seat, (at) => { view.seat = at; });
  choices("modes", modes, modes.indexOf(view.mode), (at) => { view.mode = modes[at]; });
  byId("turn").textContent = `${SEATS[node.actor]} to act${node.locked ? ", within its locks" : ""}`;
  byId("stakes").textContent = `Pot ${amount(node.pot)}${line ? ` · line ${line}, reached ${percent(node.chance)} of the time` : ""}`;
  byId("rare").hidden = node.chance >= data.rare;
  byId("moves").replaceChildren(...node.moves.map((move) => {
    const made = button(move.words, "", () => go(move.line));
    made.style.background = move.colour;
    made.title = "How often the range makes this move, and its value if every hand made it";
    made.append(element("b", "", percent(move.frequency)), `${valueWriter(node, node.actor)(move.value)} if always`);
    return made;
  }));
  const row = (tag, cells) => element("tr", "", ...cells.map((cell) => element(tag, "", cell)));
  byId("players").replaceChildren(
    row("th", ["", "Combinations", "Equity", "Value"]),
    ...node.players.map((player, seat) =>
      row("td", [SEATS[seat], number(player.combinations, 1), percent(player.equity), valueWriter(node, seat)(player.value)])));

  view.hands = combinations(node, view.seat, view.spot.decimals);
  view.moves = view.seat === node.actor ? node.moves : [];
  byId("grid").replaceChildren(
    rangeCells(view.hands, view.moves, [...view.spot.board, ...dealt], view.mode, valueWriter(node, view.seat)));
  const waiting = view.mode === "Strategy" && !view.moves.length;
  byId("grid-key").textContent = (waiting ? "A cell is as full as its hands are likely to be here." : MODES[view.mode]) +
    (node.locked && view.moves.length ? ` ${LOCK} marks locked hands.` : "");
  showCombinations();
}

function showCombinations() {
  const { node } = view.steps[view.at];
  const picked = view.hands.filter((hand) => hand.cell === view.cell);
  markCurrent(byId("grid").querySelectorAll("button"), picked.length ? view.cell : -1);
  byId("picked").textContent = `${SEATS[view.seat]}: ${picked.length ? cellName(view.cell) : "every combination"}`;
  byId("picked-hint").textContent =
    (picked.length ? "Click the cell again for all hands." : "Click a cell for its hands.") +
    (view.moves.length ? " Under a move's share is its value." : "");
  combinationTable(byId("combinations"), picked.length ? picked : view.hands, view.moves,
    node.players[view.seat].heaviest, valueWriter(node, view.seat), view.order, (order) => {
      view.order = order;
      showCombinations();
    });
}

byId("grid").addEventListener("click", (event) => {
  const cell = Number(event.target.closest("button")?.dataset.cell);
  view.cell = cell === view.cell ? null : cell;
  showCombinations();
});
byId("scale").addEventListener("change", showNode);
byId("spot-choice").hidden = data.spots.length < 2;
byId("spots").append(...data.spots.map((spot) => element("option", "", spot.name)));
byId("spots").addEventListener("change", ({ target: { selectedIndex } }) => go(data.spots[selectedIndex].start, selectedIndex));
document.addEventListener("keydown", (event) => {
  const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (move && !event.altKey && !event.metaKey && event.target.tagName !== "SELECT") showStep(view.at + move);
});
addEventListener("hashchange", followAddress);
followAddress();
