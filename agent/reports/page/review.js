const { figures } = data;
const MOST_ROWS = 300;

/** `bc/kb` fits any sizes, and `b300c/kb` only that one. Hands' lines hold only `[fkcb0-9/]`. */
function lineTest(typed) {
  const moves = typed.toLowerCase().replaceAll("x", "k").replaceAll("r", "b").match(/b\d*|[^\s,-]/g) ?? [];
  return (action) => {
    const made = action.match(/b\d+|./g) ?? [];
    return moves.every((move, at) => made[at] === move || (move === "b" && made[at]?.[0] === "b"));
  };
}

/** The hands with a decision that the filters let through, each with what those decisions cost. */
function chosenHands() {
  const [street, onLine] = [byId("street").value, lineTest(byId("line").value)];
  const fits = (step) => step.judged && (!street || STREETS[step.street] === street) &&
    onLine(step.judged.action) && (step.judged.mistake || !byId("only-mistakes").checked);
  return data.hands.flatMap((hand) => {
    const steps = hand.steps.filter(fits);
    if (!steps.length) return [];
    const worst = steps.reduce((one, other) => (other.judged.loss > one.judged.loss ? other : one));
    const cost = steps.reduce((sum, step) => sum + step.judged.loss, 0);
    return [{ hand, cost, at: hand.steps.indexOf(worst), mistake: steps.some((step) => step.judged.mistake) }];
  }).sort((one, other) => other.cost - one.cost);
}

function listHands() {
  const chosen = chosenHands();
  const listed = chosen.slice(0, MOST_ROWS);
  byId("pots").hidden = !chosen.length;
  byId("count").textContent = !chosen.length ? "No hand has such a decision. Change a filter, or show all hands."
    : `Hands that fit: ${number(chosen.length)}` + (chosen.length > listed.length ? `; the costliest ${MOST_ROWS} are listed.` : ".") +
      (data.hands.length < figures.hands ? ` The page holds the costliest ${number(data.hands.length)} of the review.` : "");
  const rows = listed.map(({ hand, cost, at, mistake }) => [
    number(hand.number), cards(hand.hole), STREETS[hand.steps[at].street], element(mistake ? "b" : "span", mistake ? "loss" : "", number(cost, 1).replace(/^-(0\.0)$/, "$1")),
  ]);
  pickTable(byId("pot-list"), ["Hand", "Cards", "Street", "Cost, bb"], rows, (row) => {
    showHand(listed[row].hand);
    showStep(listed[row].at);
  });
}

function verdict({ mistake, mixedIn, loss }) {
  if (mistake) return element("p", "loss", `A mistake: it gives up ${number(loss, 1)} bb.`);
  return element("p", "win", mixedIn ? "Sound play makes this move too." : "It is within the solver's error of sound play, or better.");
}

function valueTable(hand, moves) {
  const value = (move, key) => {
    if (move[key] === null) return "–";
    const best = moves.every((other) => other[key] === null || other[key] <= move[key]);
    return element("span", best ? "win" : "", handAmount(hand, move[key], (chips, digits = 1) => signed(chips, digits)));
  };
  const withModel = (cell) => (data.model ? [cell] : []);
  const rows = moves.map((move) =>
    [move.words, move.sound === null ? "–" : `${number(100 * move.sound)}%`, value(move, "value"), ...withModel(value(move, "model"))]);
  const table = element("table");
  const lines = fillTable(table, ["Move", "Sound play", "Value", ...withModel("Against the model")], rows);
  lines[moves.findIndex((move) => move.made)].className = "made";
  return table;
}

replay.explain = (hand, { ours, words, judged }) => {
  const title = element("h3", "", `${hand.names[ours ? 0 : 1]}: ${words}`);
  if (!judged) return [title];
  const grids = ["The player's range, had it played soundly", "A sound opponent's range"].flatMap((name, side) =>
    [element("h3", "", name), rangeGrid(judged.ranges[side], side ? [] : hand.hole)]);
  return [title, verdict(judged), valueTable(hand, judged.moves),
    element("p", "hint", "A value is what the whole hand wins on average after that move."), ...grids];
};

const loss = (mbb) => number(mbb).replace("-", "−");
const parts = (key) => Object.entries(figures[key]).map(([name, mbb]) =>
  tile(name[0].toUpperCase() + name.slice(1).replace("_", " "), loss(mbb), margin(figures[`${key}_ci95`][name]), "mbb/hand"));

byId("title").textContent = `Given up against sound play: ${loss(figures.loss_mbb_per_hand)}${margin(figures.ci95)} mbb/hand`;
byId("way").textContent = `Hands: ${number(figures.hands)}. Decisions: ${number(figures.decisions)}. Mistakes: ${number(figures.mistakes)}. ` +
  `Intervals are 95%. ${data.whatCounts}${data.model ? ` The model is ${data.model}.` : ""}`;
byId("problems").hidden = !figures.notes.length;
byId("problems").replaceChildren(...figures.notes.map((note) => element("li", "", note)));
byId("tiles").replaceChildren(...parts("by_street"), ...parts("by_seat"));
byId("habits").replaceChildren(...figures.leaks.map((leak) =>
  element("li", "", `${leak.what} `, element("b", "", `${loss(leak.mbb_per_hand)}${margin(leak.ci95)} mbb/hand`))));
byId("no-habits").textContent = figures.leaks.length ? "" : data.noHabits;
byId("pots").querySelector("h2").textContent = "Hands by cost";
byId("street").append(...STREETS.map((name) => element("option", "", name)));
byId("choice").addEventListener("input", listHands);
byId("choice").addEventListener("reset", () => setTimeout(listHands));
byId("choice").addEventListener("submit", (event) => event.preventDefault());
byId("choice").addEventListener("keydown", (event) => event.stopPropagation()); // arrows there are not the replay's
listHands();
