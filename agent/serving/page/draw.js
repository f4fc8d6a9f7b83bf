// Everything that puts the server's view on the page. Its words go in as text, never as HTML.

const SUITS = { c: ["♣", "clubs"], d: ["♦", "diamonds"], h: ["♥", "hearts"], s: ["♠", "spades"] };
const RANKS = "AKQJT98765432";

export const $ = (selector) => document.querySelector(selector);
export const chips = (amount) => amount.toLocaleString("en-US");
const signed = (amount) => (amount > 0 ? "+" : amount < 0 ? "−" : "") + chips(Math.abs(amount));
const tone = (amount) => (amount > 0 ? "won" : amount < 0 ? "lost" : "");

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function card(name) {
  if (name === "slot" || name === "back") return element("span", `card ${name}`);
  const [symbol, suit] = SUITS[name[1]];
  const rank = name[0] === "T" ? "10" : name[0];
  // The variation selector keeps phones from drawing the suit as an emoji.
  const made = element("span", `card ${suit}`, element("b", "", rank), element("i", "", `${symbol}\uFE0E`));
  made.setAttribute("role", "img");
  made.setAttribute("aria-label", `${rank} of ${suit}`);
  return made;
}

// Cards that are already there stay, so that only new ones are seen to fall.
function drawCards(holder, names) {
  names.forEach((name, place) => {
    const old = holder.children[place];
    if (old?.dataset.card === name) return;
    const made = card(name);
    made.dataset.card = name;
    if (old) old.replaceWith(made);
    else holder.append(made);
  });
}

const smallCards = (names) => element("span", "cards small", ...names.map(card));

function drawBoard(names) {
  drawCards($("#board"), [0, 1, 2, 3, 4].map((place) => names[place] ?? "slot"));
}

export function say(seat, words) {
  $(`#${seat} .said`).textContent = words;
}

export function notify(words) {
  $("#notice").textContent = words ?? "";
  $("#notice").hidden = !words;
}

export function clearTable() {
  for (const seat of ["house", "you"]) {
    $(`#${seat}`).className = "seat";
    for (const part of [".holds", ".chips", ".said"]) $(`#${seat} ${part}`).textContent = "";
    drawCards($(`#${seat} .cards`), ["slot", "slot"]);
  }
  drawBoard([]);
  $("#pot").className = "";
  $("#pot").textContent = "Dealing…";
}

export function drawDeal(view) {
  clearTable();
  $("#house-name").textContent = view.house;
  $("#stakes").textContent = view.stakes;
  $("#house .dealer").hidden = view.button;
  $("#you .dealer").hidden = !view.button;
  $("#history-title").textContent = `Hand ${view.number}`;
  if ($("#why details")) $("#why-title").textContent = "Why it played the last hand so";
  drawCards($("#house-cards"), ["back", "back"]);
  drawCards($("#your-cards"), view.hole);
}

export function drawFrame(view, index) {
  const frame = view.frames[index];
  drawBoard(view.board.slice(0, frame.cards));
  $("#pot").className = "";
  $("#pot").textContent = `Pot ${chips(frame.pot)}`;
  ["you", "house"].forEach((seat, side) => {
    $(`#${seat} .stack`).textContent = chips(frame.stacks[side]);
    $(`#${seat} .chips`).textContent = frame.bets[side] ? chips(frame.bets[side]) : "";
    if (frame.yours === null) say(seat, "");
  });
  if (frame.yours !== null) say(frame.yours ? "you" : "house", frame.label.match(/^\S+/)[0]);
  if (frame.cards === view.board.length) $("#you .holds").textContent = view.holds;
  drawHistory(view, view.frames.slice(0, index + 1));
}

function drawHistory(view, frames) {
  const rows = [];
  for (const frame of frames) {
    if (frame.yours === null) {
      rows.push(element("div", "street", element("h3", "", frame.street), element("p", "")));
    } else {
      const who = element("small", "", frame.yours ? "You " : "Bot ");
      rows.at(-1).lastChild.append(element("span", frame.yours ? "yours" : "", who, frame.label));
    }
  }
  $("#history").replaceChildren(...rows);
}

export function drawScore(view) {
  $("#hands").textContent = chips(view.hands);
  $("#total").textContent = signed(view.total);
  $("#total").className = tone(view.total);
  const rate = Math.round((100 * view.total) / view.big_blind / view.hands);
  $("#rate").textContent = view.hands ? signed(rate) : "–";
}

export function drawShowdown(view, cards) {
  drawCards($("#house-cards"), view.result.house_hole);
  drawBoard(view.board.slice(0, cards));
}

export function drawResult(view) {
  const { winnings, showdown, house_holds: houseHolds } = view.result;
  drawShowdown(view, 5);
  $("#house .holds").textContent = houseHolds;
  $("#you .holds").textContent = view.holds;
  const verdict = winnings > 0 ? "You win" : "You lose";
  $("#pot").textContent = winnings ? `${verdict} ${chips(Math.abs(winnings))}` : "Split pot";
  $("#pot").className = `result ${tone(winnings)}`;
  const last = view.frames.at(-1);
  ["you", "house"].forEach((seat, side) => {
    const net = side ? -winnings : winnings;
    $(`#${seat} .stack`).textContent = chips(view.stacks[side] + net);
    $(`#${seat} .chips`).textContent = "";
    $(`#${seat}`).classList.toggle("winner", net > 0);
    if (showdown || last.yours === Boolean(side)) say(seat, "");
  });
  drawWhy(view);
}

function drawWhy({ result }) {
  const held = element("p", "held", "It held", smallCards(result.house_hole));
  const decisions = result.explanations.map((each) => decision(each, result.your_cell));
  if (decisions.length) decisions.at(-1).open = true;
  else decisions.push(element("p", "hint", "The hand ended before it had a move to make."));
  $("#why-title").textContent = "Why it played so";
  const belief = result.belief ? [element("p", "hint", result.belief)] : [];
  $("#why").replaceChildren(held, ...belief, ...decisions);
}

function decision(explanation, yourCell) {
  const { street, label, board, why, options, range } = explanation;
  const summary = element("summary", "", element("h3", "", street), element("b", "", label), smallCards(board));
  const mix = element("div", "mix", ...options.map(option));
  if (options.some((each) => each.value !== null)) {
    mix.append(element("small", "", "How often it makes each move here, and the chips that it expected the whole hand to win after it."));
  }
  const figures = element("div", "figures", mix);
  if (range) figures.append(grid(range, yourCell));
  const made = element("details", "", summary, element("p", "", why), figures);
  made.name = "decision";
  return made;
}

function option({ label, kind, probability, value, chosen }) {
  const bar = element("i", kind);
  bar.style.width = `${100 * probability}%`;
  const share = element("span", "", `${Math.round(100 * probability)}%`);
  const worth = element("span", "value", value === null ? "" : signed(value));
  return element("div", chosen ? "chosen" : "", element("span", "", label), worth, element("u", "", bar), share);
}

function grid(weights, yourCell) {
  const cells = weights.map((weight, cell) => {
    const [row, column] = [Math.floor(cell / 13), cell % 13];
    const ranks = RANKS[Math.min(row, column)] + RANKS[Math.max(row, column)];
    const made = element("span", cell === yourCell ? "yours" : "", ranks);
    const kind = row === column ? "" : row < column ? "s" : "o";
    made.title = `${ranks}${kind}: ${Math.round(100 * weight)}% of the likeliest hand's weight`;
    const shade = Math.sqrt(weight); // or one likely hand would leave all the others black
    made.style.setProperty("--shade", shade);
    made.classList.toggle("likely", shade > 0.6);
    return made;
  });
  const caption = element("figcaption", "", "What it put you on. Suited hands are top right; yours is ringed.");
  return element("figure", "", element("div", "grid", ...cells), caption);
}
