// The course of a hand: ask the server, show what happened move by move, then wait for the person.

import { $, chips, clearTable, drawDeal, drawFrame, drawResult, drawScore, drawShowdown, element, notify, say } from "./draw.js";

const BEAT_MS = matchMedia("(prefers-reduced-motion: reduce)").matches ? 0 : 450;
// After a press the buttons rest for as long as a double click takes, so that its second half makes no move.
const REST_MS = 500;
const PLAYER = new URLSearchParams(location.search).get("player");

let view = null;
let shown = 0; // how many of the view's frames have been drawn
let size = null; // of the bet; null while the typed amount cannot be bet

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const phase = () => document.body.dataset.phase;
const label = (button, words) => ($(`${button} span`).textContent = words);

// One of: waiting, turn, over, lost.
function enter(now) {
  document.body.dataset.phase = now;
  $("#moves").disabled = now !== "turn";
  $("#moves").hidden = now === "over" || now === "lost";
  $("#next").hidden = !$("#moves").hidden;
  label("#next", now === "lost" ? "Try again" : "Next hand");
}

// Storage can be switched off, which costs only the seat after a reload.
function remembered(token) {
  try {
    if (token) sessionStorage.setItem("token", token);
    return sessionStorage.getItem("token");
  } catch {
    return null;
  }
}

async function ask(endpoint, more = {}) {
  enter("waiting");
  const rested = pause(view ? REST_MS : 0);
  let reply;
  try {
    // Built from the origin, since a page opened with a password in its address may not fetch relatively.
    const response = await fetch(new URL(`table/${endpoint}`, location.origin + location.pathname), {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ token: view?.token ?? remembered(), at: view?.at, player: PLAYER, ...more }),
    });
    reply = await response.json();
  } catch {
    reply = { error_msg: "The server does not answer. Is counterplay serve still running?" };
  }
  notify(reply.error_msg ?? reply.notice);
  if (!reply.error_msg) await show(reply, endpoint === "look" || reply.notice ? 0 : BEAT_MS);
  await rested;
  enter(reply.error_msg ? "lost" : view.result ? "over" : "turn");
}

async function show(latest, beat) {
  if (!shown || latest.token !== view.token || latest.number !== view.number) {
    drawDeal(latest);
    shown = 0;
  }
  view = latest;
  remembered(view.token);
  const first = Math.min(shown, view.frames.length - 1);
  for (let index = first; index < view.frames.length; index++) {
    if (index > first) await pause(beat);
    drawFrame(view, index);
  }
  shown = view.frames.length;
  if (view.result) {
    for (let cards = view.frames.at(-1).cards; cards < view.board.length; cards = Math.max(3, cards + 1)) {
      drawShowdown(view, cards);
      await pause(2 * beat);
    }
    await pause(beat);
    drawResult(view);
  } else {
    offer(view.turn);
  }
  drawScore(view);
}

function offer(turn) {
  say("you", "");
  $("#fold").disabled = !turn.to_call;
  label("#call", turn.to_call ? `Call ${chips(turn.to_call)}` : "Check");
  $("#bet").disabled = $("#slider").disabled = $("#amount").disabled = !turn.limits;
  const presets = Object.entries(turn.presets).map(([name, amount]) => {
    const button = element("button", "", name);
    button.value = amount;
    button.onclick = () => setSize(amount);
    return button;
  });
  $("#presets").replaceChildren(...presets);
  if (turn.limits) {
    setSize(turn.presets["½ pot"]);
  } else {
    label("#bet", "Raise");
    $("#amount").value = "";
  }
}

// 2000, 2,000, 2 000, 2k or 1.5k. What could be read in two ways, such as 2.000, is not a number.
function typedChips(typed) {
  if (/^(\d+|\d{1,3}([,\s]\d{3})+)$/.test(typed)) return Number(typed.replace(/\D/g, ""));
  const thousands = typed.match(/^(\d+(?:\.\d{1,2})?)\s?k$/i);
  return thousands ? Math.round(1000 * thousands[1]) : NaN;
}

// An amount that cannot be bet is refused, never changed into one that can.
function typeSize() {
  const [least, most] = view.turn.limits;
  const wanted = typedChips($("#amount").value.trim());
  if (wanted >= least && wanted <= most) return setSize(wanted, true);
  size = null;
  $("#bet").disabled = true;
  $("#amount").setAttribute("aria-invalid", true);
  label("#bet", `Type ${chips(least)} to ${chips(most)}`);
}

// The slider is logarithmic: most bets are small beside the stack.
function setSize(wanted, typing = false) {
  const [least, most] = view.turn.limits;
  size = Math.min(Math.max(wanted, least), most);
  if (!typing) $("#amount").value = size;
  $("#bet").disabled = false;
  $("#amount").removeAttribute("aria-invalid");
  $("#slider").value = most > least ? (1000 * Math.log(size / least)) / Math.log(most / least) : 1000;
  $("#slider").setAttribute("aria-valuetext", `${size} chips`);
  label("#bet", `${size === most ? "All-in" : view.turn.verb} ${chips(size)}`);
  for (const button of $("#presets").children) button.classList.toggle("on", +button.value === size);
}

function slide() {
  const { limits: [least, most], step } = view.turn;
  const share = $("#slider").value / 1000;
  const rounded = Math.round((least * (most / least) ** share) / step) * step;
  setSize(share === 0 ? least : share === 1 ? most : rounded);
}

function act(move, words) {
  if (phase() !== "turn") return;
  say("you", words);
  say("house", "");
  $("#amount").blur();
  ask("act", { incr: move });
}

function next() {
  // After a failure we look before we move: the lost request may have been played.
  if (phase() === "lost") return ask("look");
  if (phase() !== "over") return;
  clearTable();
  shown = 0;
  ask("new_hand");
}

// A slow double click outlasts the rest, but the browser counts its clicks.
const once = (action) => (event) => event.detail < 2 && action();

$("#fold").onclick = once(() => act("f", "Fold"));
$("#call").onclick = once(() => (view.turn.to_call ? act("c", "Call") : act("k", "Check")));
$("#bet").onclick = once(() => act(`b${size}`, $("#bet span").textContent));
$("#next").onclick = once(next);
$("#slider").oninput = slide;
$("#amount").oninput = typeSize;
$("#reasons").onclick = () => {
  const open = document.body.classList.toggle("reading");
  $("#reasons").setAttribute("aria-expanded", open);
  $("#reasons").textContent = open ? "Back" : "Why?";
};

function shortcut(key, target) {
  if (target === $("#amount")) return { enter: () => $("#bet").click(), escape: () => target.blur() }[key];
  const native = target.closest("button:enabled:not([hidden]), summary") && (key === "enter" || key === " ");
  if (phase() === "waiting" || native || !$("#controls").offsetParent) return null;
  if (phase() !== "turn") return ["n", " ", "enter"].includes(key) ? next : null;
  const button = { f: "#fold", c: "#call", k: "#call", r: "#bet", b: "#bet" }[key];
  if (button) return () => $(button).click();
  if (!view.turn.limits) return null;
  const direction = { arrowleft: -1, arrowright: 1 }[key];
  if (direction) return () => setSize((size ?? 0) + direction * view.big_blind);
  const preset = $("#presets").children[key - 1];
  return key !== " " && preset ? () => preset.click() : null;
}

addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const action = shortcut(event.key.toLowerCase(), event.target);
  if (!action) return;
  event.preventDefault();
  // A key that is held down must not play on through the next decisions.
  if (!event.repeat || event.key.startsWith("Arrow")) action();
});

ask("look");
