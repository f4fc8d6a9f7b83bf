const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();
const faded = (hex, alpha) =>
  `rgba(${[1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16))},${alpha})`;
const whiskers = (array, more) =>
  ({ type: "data", array, color: colour("ink"), thickness: 1.2, width: 4, ...more });

const columns = { type: "category", tickangle: 0, showgrid: false };

// Under a finger a chart is a picture: plotly would take the swipe that scrolls the page.
const byTouch = matchMedia("(pointer: coarse)").matches;

function draw(id, height, traces, { xaxis, yaxis, ...layout }) {
  const axis = {
    automargin: true, fixedrange: true, gridcolor: colour("line"), zerolinecolor: colour("soft"),
  };
  byId(id).style.height = `${height}px`;
  Plotly.newPlot(id, traces, {
    height,
    margin: { l: 8, r: 8, t: 10, b: 8 },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    font: { family: getComputedStyle(document.body).fontFamily, color: colour("soft"), size: innerWidth < 520 ? 10 : 12 },
    hoverlabel: { bgcolor: colour("panel"), bordercolor: colour("line"), font: { color: colour("ink") } },
    showlegend: false,
    dragmode: false,
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom", traceorder: "normal" },
    barcornerradius: 3,
    xaxis: { ...axis, ...xaxis },
    yaxis: { ...axis, ticklabelstandoff: 6, ...yaxis },
    ...layout,
  }, { displayModeBar: false, responsive: true, showTips: false, staticPlot: byTouch });
}

function drawRunning(group) {
  const series = [["Raw", group.curve, 1, colour(group.aivat ? "raw" : "accent")], ["AIVAT", group.curve, 2, colour("accent")]];
  drawCurves("running-chart", series, group.hands);
}

const paletteColour = (place) => ["#2b7de9", "#e39a1c", "#1fa37a", "#d8553f", "#9467d6", "#22a7bd", "#d461a8", "#8c9440"][place % 8];

/** Each of `series` is a name, a curve, the column of it to draw, and a colour. */
function drawCurves(id, series, hands) {
  const traces = [];
  const bounds = [0];
  for (const [name, curve, column, shade] of series) {
    const points = curve.filter((point) => point[column]);
    if (!points.length) continue;
    const x = points.map((point) => point[0]);
    const edge = (side) => points.map(({ [column]: [mean, ci95] }) => mean + side * ci95);
    const band = { x, mode: "lines", line: { width: 0 }, hoverinfo: "skip", showlegend: false, legendgroup: name };
    traces.push(
      { ...band, y: edge(-1) },
      { ...band, y: edge(1), fill: "tonexty", fillcolor: faded(shade, 0.17) },
      {
        x, y: edge(0), name, legendgroup: name, mode: "lines", line: { color: shade, width: 2 },
        customdata: points.map((point) => point[column][1]),
        hovertemplate: "%{y:+,.0f} ± %{customdata:,.0f}",
      },
    );
    // The first hands' band is so wide that it would flatten the rest.
    const settled = Math.floor(points.length / 6);
    bounds.push(...edge(-1).slice(settled), ...edge(1).slice(settled));
  }
  const [low, high] = [Math.min(...bounds), Math.max(...bounds)];
  const room = (high - low) / 12 || 1;
  draw(id, 270, traces, {
    showlegend: traces.length > 3,
    dragmode: "zoom",
    hovermode: "x unified",
    xaxis: { fixedrange: false, showgrid: false, zeroline: false, tickformat: ",d", range: [0, hands] },
    yaxis: { fixedrange: false, tickformat: ",.0f", range: [low - room, high + room] },
  });
}

/** The first model is "no model". */
const modelColour = (model) => (model ? paletteColour(model - 1) : colour("raw"));

function drawTrust({ trust: { points }, hands }) {
  const spells = [];
  for (const point of points) {
    if (spells.at(-1)?.[0].model !== point.model) spells.push([]);
    spells.at(-1).push(point);
  }
  draw("trust-chart", 150, spells.map((spell, at) => {
    const steps = [...spell, { ...spell.at(-1), hand: spells[at + 1]?.[0].hand ?? hands }];
    const shade = modelColour(spell[0].model);
    return {
      x: steps.map((step) => step.hand), y: steps.map((step) => step.p), customdata: steps.map((step) => step.sure),
      mode: "lines", line: { shape: "hv", color: shade, width: 2 }, fill: "tozeroy", fillcolor: faded(shade, 0.2),
      hovertemplate: `Hand %{x:,d}: p %{y}${spell[0].model ? ", %{customdata:.0%} sure" : ""}<extra></extra>`,
    };
  }), {
    xaxis: { showgrid: false, zeroline: false, tickformat: ",d", range: [0, hands] },
    yaxis: { zeroline: false, range: [-0.04, 1.04], dtick: 0.5 },
  });
}

function drawSplits(id, splits, meanKey, marginKey) {
  const rows = Object.values(splits);
  const means = rows.map((row) => row[meanKey]);
  const names = { big_blind: "Big blind", non_showdown: "Non-showdown", not_replayed: "Result only" };
  const name = (key) => names[key] ?? key[0].toUpperCase() + key.slice(1);
  draw(id, 200, [{
    type: "bar",
    x: Object.entries(splits).map(([key, row]) =>
      `${name(key)}<br><b>${signed(row[meanKey])}</b><br>${number(row.hands)} hands`),
    y: means,
    error_y: whiskers(rows.map((row) => row[marginKey])),
    marker: { color: means.map((mean) => faded(colour(mean < 0 ? "loss" : "win"), 0.8)) },
    customdata: rows.map((row) => signed(row[meanKey]) + margin(row[marginKey])),
    hovertemplate: "%{customdata} mbb/hand<extra></extra>",
  }], { bargap: 0.5, xaxis: columns, yaxis: { tickformat: ",.0f", nticks: 5 } });
}

function drawTendencies({ situations, folds, sizes }) {
  const label = (row) => `${row.name} (${number(row.count)})`;
  const below = (row) => `${row.name}<br>(${number(row.count)})`;
  const share = { tickformat: ".0%", range: [0, 1.02], zeroline: false };
  const hovertemplate = "%{y:.1%}<extra></extra>";
  const kinds = [["fold", "Fold", "raw"], ["call", "Check or call", "win"], ["raise", "Bet or raise", "loss"]];
  draw("choices-chart", 60 + 30 * situations.length, kinds.map(([kind, name, shade]) => ({
    type: "bar", orientation: "h", name,
    y: situations.map(label),
    x: situations.map((row) => row[kind] / row.count),
    text: situations.map((row) => (row[kind] / row.count >= 0.08 ? `${number(100 * row[kind] / row.count)}%` : "")),
    textposition: "inside", insidetextanchor: "middle", textangle: 0, textfont: { color: colour("panel") },
    marker: { color: colour(shade) },
    hovertemplate: "%{x:.1%}",
  })), {
    barmode: "stack", bargap: 0.28, showlegend: true,
    xaxis: { ...share, visible: false }, yaxis: { autorange: "reversed" },
  });
  const rates = folds.map((row) => row.fold / row.count);
  draw("folds-chart", 185, [{
    type: "bar", x: folds.map(below), y: rates, marker: { color: faded(colour("raw"), 0.8) }, hovertemplate,
    error_y: whiskers(folds.map((row, at) => row.interval[1] - rates[at]), {
      symmetric: false, arrayminus: folds.map((row, at) => rates[at] - row.interval[0]),
    }),
  }], { bargap: 0.5, xaxis: columns, yaxis: share });
  const bets = sizes.reduce((sum, row) => sum + row.count, 0) || 1;
  draw("sizes-chart", 165, [{
    type: "bar", x: sizes.map(below), y: sizes.map((row) => row.count / bets),
    marker: { color: faded(colour("loss"), 0.8) }, hovertemplate,
  }], { bargap: 0.5, xaxis: columns, yaxis: share });
}

function drawGroups(groups) {
  const series = [["Raw", "raw", (group) => group], ["AIVAT", "accent", (group) => group.aivat]];
  draw("groups-chart", Math.min(70 + 42 * groups.length, 452), series.map(([name, shade, pick]) => ({
    name, orientation: "h",
    visible: groups.some(pick),
    y: groups.map((_, index) => `#${index + 1}`),
    x: groups.map((group) => pick(group)?.mbb_per_hand),
    error_x: whiskers(groups.map((group) => pick(group)?.ci95), { color: colour(shade), thickness: 2 }),
    marker: { color: colour(shade), size: 9 },
    mode: "markers+text", textposition: "bottom center",
    text: groups.map((group) => (pick(group)?.hands < group.hands ? covered(pick(group), group.hands) : "")),
    hovertemplate: "%{x:+,.0f} mbb/hand",
  })), {
    showlegend: true, scattermode: "group", scattergap: 0.4,
    xaxis: { tickformat: ",.0f", rangemode: "tozero" }, yaxis: { type: "category", autorange: "reversed", showgrid: false },
  });
}
