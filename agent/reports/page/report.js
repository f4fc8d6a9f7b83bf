let shownGroup = data.groups[0];
const curved = data.groups.filter((group) => group.curve && group.hands >= 3);
const byAivat = curved.every((group) => group.aivat?.hands === group.hands);

const covered = (rate, hands) => `in ${number(rate.hands)} of ${number(hands)} hands`;

function rateTile(name, rate, hands) {
  if (!rate?.hands) return [];
  const perHundred = signed(rate.mbb_per_hand / 10, 1) + margin(rate.ci95 && rate.ci95 / 10, 1);
  const over = rate.hands >= hands ? "" : `, ${covered(rate, hands)}`;
  return tile(name + over, signed(rate.mbb_per_hand), margin(rate.ci95), `mbb/hand; ${perHundred} bb/100`);
}

function tiles(group) {
  const thinking = group.decisions
    ? tile("Thinking", number(group.seconds_per_hand, 2), "s a hand",
      `Decision p99 ${number(group.decision_seconds_p99, 2)} s; fallbacks: ${number(group.fallbacks)}`)
    : [];
  const won = (chips, write) => ("money" in group ? write(chips / 100, 2) : `${write(chips)} chips`);
  const totals = [
    `${group.chips === null ? "" : `${won(group.chips, signed)}, or `}${signed(group.big_blinds, 1)} bb${group.rake ? `, after ${won(group.rake, number)} of rake` : ""}`,
    `abandoned: ${number(group.abandoned)}`,
    ...(group.missing ? [`not seen to end: ${number(group.missing)}`] : []),
  ];
  return [
    rateTile("AIVAT win rate ± 95%", group.aivat, group.hands),
    rateTile("Raw win rate ± 95%", group, group.hands),
    rateTile("Server AIVAT", group.server_aivat, group.hands),
    rateTile("Slumbot's baseline", group.baseline, group.hands),
    rateTile("Abandoned as lost", group.forfeited, group.hands),
    tile("Hands", number(group.hands), "", totals.join("; ")),
    group.matches ? tile("Matches won", number(group.matches_won), `of ${number(group.matches)}`, "") : [],
    thinking,
  ].flat();
}

function showGroup(group) {
  shownGroup = group;
  const file = group.source.split(/[\\/]/).pop();
  const title = group.opponent ? `${group.player ?? "Our player"} against ${group.opponent}` : file;
  document.title = `${title} · Counterplay report`;
  byId("title").textContent = title;
  byId("subtitle").textContent = [data.groups.length > 1 ? group.label : title !== group.source && group.source, group.settings].filter(Boolean).join(" · ");
  const [, finding, rest] = group.verdict.replace(group.bias ?? "", "").match(/^([^:.]*.)(.*)/s);
  byId("verdict").replaceChildren(element("b", "", finding), rest);
  byId("bias").hidden = !group.bias;
  byId("bias").textContent = group.bias ?? "";
  byId("tiles").replaceChildren(...tiles(group));
  byId("splits").hidden = !group.hands;
  byId("running").hidden = !group.curve || group.hands < 3;
  byId("trust").hidden = !group.trust;
  byId("trust-words").textContent = group.trust?.words ?? "";
  byId("pots").hidden = !group.pots;
  byId("tendencies").hidden = !group.tendencies?.situations.length;
  if (group.pots) showPots(group.pots);
  drawCharts();
}

function aivatCell({ aivat, hands }) {
  return element("span", "", interval(aivat), aivat?.hands < hands ? element("p", "hint", covered(aivat, hands)) : "");
}

function drawCharts() {
  const group = shownGroup;
  if (!byId("comparison").hidden) drawGroups(data.groups);
  if (!byId("together").hidden) {
    const series = curved.map((each) => {
      const place = data.groups.indexOf(each);
      return [`#${place + 1}`, each.curve, byAivat ? 2 : 1, paletteColour(place)];
    });
    drawCurves("together-chart", series, Math.max(...curved.map((each) => each.hands)));
  }
  if (!byId("running").hidden) drawRunning(group);
  if (group.trust) {
    const key = (name, model) => [painted("swatch", modelColour(model)), name];
    byId("trust-models").replaceChildren(...group.trust.models.flatMap(key));
    drawTrust(group);
  }
  if (!byId("tendencies").hidden) drawTendencies(group.tendencies);
  if (!byId("splits").hidden) {
    drawSplits("seat-chart", group.by_seat, "mbb_per_hand", "ci95");
    drawSplits("street-chart", group.by_street, "contribution", "contribution_ci95");
    drawSplits("ending-chart", group.by_ending, "contribution", "contribution_ci95");
  }
}

byId("problems").hidden = !data.problems.length;
byId("problems").append(...data.problems.map((line) => element("li", "", line)));
byId("comparison").hidden = data.groups.length < 2;
byId("pooled").textContent =
  `Pick a row to see it below. Pooled: ${interval(data.whole)} mbb/hand in ${number(data.whole.hands)} hands. ` +
  (data.whole.deals ? data.whole.verdict : data.whole.bias ?? "");
byId("together").hidden = curved.length < 2;
byId("together-title").textContent = `Running ${byAivat ? "AIVAT" : "raw"} win rates, with their 95% bands`;
if (data.differences) {
  const [[names, ...rows], caption] = data.differences;
  byId("differences").hidden = false;
  const gaps = (row) => row.filter((_, at) => !at || names[at].endsWith("difference"));
  fillTable(byId("difference-table"), gaps(names), rows.map(gaps));
  byId("difference-caption").textContent = caption;
}
pickTable(
  byId("groups"),
  ["mbb/hand ± 95%", "Hands", "Raw", "AIVAT"],
  data.groups.map((group, index) =>
    [element("span", "", painted("swatch", paletteColour(index)), `#${index + 1} ${group.label}`),
      number(group.hands), interval(group), aivatCell(group)]),
  (index) => showGroup(data.groups[index]),
);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawCharts);
