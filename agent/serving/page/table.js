// The course of a hand: ask the server, show what happened move by move, then wait for the person.

import { $, chips, drawDeal, drawFrame, drawResult, drawScore, drawShowdown, element, say } from "./draw.js";

const BEAT_MS = matchMedia("(prefers-reduced-motion: reduce)").matches ? 0 : 450;

let view = null;
let shown = 0; // how many of the view's frames have been drawn
let size = 0;

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const phase = () => document.body.dataset.phase;
const label = (button, words) => ($(`${button} span`).textContent = words);

// One of: waiting, turn, over, lost.
function enter(next) {
  document.body.dataset.phase = next;
  $("#moves").disabled = next !== "turn";
  $("#moves").hidden = next === "over" || next === "lost";
  $("#next").hidden = !$("#moves").hidden;
  $("#error").hidden = next !== "lost";
  label("#next", next === "lost" ? "Try again" : "Next hand");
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
  let reply;
  try {
    // Built from the origin, since a page opened with a password in its address may not fetch relatively.
    const response = await fetch(new URL(`table/${endpoint}`, location.origin + location.pathname), {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ token: view?.token ?? remembered(), ...more }),
    });
    reply = await response.json();
  } catch {
    reply = { error_msg: "The server does not answer. Is counterplay serve still running?" };
  }
  if (reply.error_msg) {
    $("#error").textContent = reply.error_msg;
    enter("lost");
  } else {
    await show(reply, endpoint === "look" ? 0 : BEAT_MS);
  }
}

async function show(next, beat) {
  if (next.token !== view?.token || next.number !== view.number) {
    drawDeal(next);
    shown = 0;
  }
  view = next;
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
  enter(view.result ? "over" : "turn");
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
    [$("#amount").min, $("#amount").max] = turn.limits;
    setSize(turn.presets["½ pot"]);
  } else {
    label("#bet", "Raise");
    $("#amount").value = "";
  }
}

// The slider is logarithmic: most bets are small beside the stack.
function setSize(wanted, typing = false) {
  const [least, most] = view.turn.limits;
  size = Math.min(Math.max(Math.round(wanted) || least, least), most);
  if (!typing) $("#amount").value = size;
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
  ask("act", { incr: move });
}

$("#fold").onclick = () => act("f", "Fold");
$("#call").onclick = () => (view.turn.to_call ? act("c", "Call") : act("k", "Check"));
$("#bet").onclick = () => act(`b${size}`, $("#bet span").textContent);
// After a failure we look before we move: the lost request may have been played.
$("#next").onclick = () => phase() !== "waiting" && ask(phase() === "lost" ? "look" : "new_hand");
$("#slider").oninput = slide;
$("#amount").oninput = () => setSize(+$("#amount").value, true);
$("#amount").onchange = () => view.turn?.limits && setSize(+$("#amount").value);

function shortcut(key, target) {
  const native = target.closest("button:enabled:not([hidden]), summary") && (key === "enter" || key === " ");
  if (phase() === "waiting" || native) return null;
  if (phase() !== "turn") return ["n", " ", "enter"].includes(key) ? () => $("#next").click() : null;
  const typing = target === $("#amount");
  const button = { f: "#fold", c: "#call", k: "#call", r: "#bet", b: "#bet", enter: typing && "#bet" }[key];
  if (button) return () => $(button).click();
  if (typing || !view.turn.limits) return null;
  const direction = { arrowleft: -1, arrowright: 1 }[key];
  if (direction) return () => setSize(size + direction * 2 * view.turn.step);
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
