// Ratios as bars on a logarithmic axis. A bar starts at 1, and goes left where the peer is ahead.

export interface Bar {
  work: string;
  peer: string;
  ratio: number;
}

const WIDTH = 820;
const PLOT_LEFT = 380;
const PLOT_RIGHT = WIDTH - 30;
const TOP = 78;
const ROW_HEIGHT = 44;

// The chart has a background of its own, since a page's theme need not be the system's.
const STYLE = `
svg { font: 14px system-ui, -apple-system, "Segoe UI", sans-serif }
.ground { fill: #fff; stroke: #d1d9e0 } text { fill: #1f2328 } .soft { fill: #59636e; font-size: 12px }
.strong { font-weight: 600 } .grid { stroke: #d1d9e0 } .bar { fill: #54aeff }
@media (prefers-color-scheme: dark) {
  .ground { fill: #0d1117; stroke: #3d444d } text { fill: #f0f6fc } .soft { fill: #9198a1 } .grid { stroke: #3d444d }
  .bar { fill: #1f6feb }
}`;

const escaped = (text: string) => text.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);
const times = (ratio: number) => `${ratio.toFixed(ratio < 1 ? 2 : 1)}×`;
const text = (x: number, y: number, style: string, content: string, anchor = "start") =>
  `<text x="${x}" y="${y}" class="${style}" text-anchor="${anchor}">${escaped(content)}</text>`;

function row({ work, peer, ratio }: Bar, y: number, xOf: (ratio: number) => number): string[] {
  const width = Math.max(2, Math.abs(xOf(ratio) - xOf(1)));
  return [
    text(20, y - 2, "", work),
    text(20, y + 14, "soft", `beside ${peer}`),
    text(PLOT_LEFT - 16, y + 5, "strong", times(ratio), "end"),
    `<rect x="${xOf(Math.min(ratio, 1))}" y="${y - 8}" width="${width}" height="16" rx="2" class="bar"/>`,
  ];
}

export function chartSvg(bars: readonly Bar[], machine: string): string {
  const powers = [0, ...bars.map(({ ratio }) => Math.log2(ratio))];
  const [least, most] = [Math.floor(Math.min(...powers)), Math.max(1, Math.ceil(Math.max(...powers)))];
  const xOf = (ratio: number) =>
    Math.round(PLOT_LEFT + ((PLOT_RIGHT - PLOT_LEFT) * (Math.log2(ratio) - least)) / (most - least));
  const bottom = TOP + bars.length * ROW_HEIGHT;
  const height = bottom + 36;
  const grid = Array.from({ length: most - least + 1 }, (_, step) => 2 ** (least + step)).flatMap((ratio) => [
    `<path d="M${xOf(ratio)} ${TOP}V${bottom}" class="grid"/>`,
    text(xOf(ratio), bottom + 16, "soft", `${ratio}×`, "middle"),
  ]);
  const description = bars.map(({ work, peer, ratio }) => `${work}: ${times(ratio)} beside ${peer}`).join("; ");
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img">`,
    `<title>${escaped(description)}</title>`,
    `<style>${STYLE}</style>`,
    `<rect x="0.5" y="0.5" width="${WIDTH - 1}" height="${height - 1}" rx="8" class="ground"/>`,
    text(20, 34, "strong", "How many times as fast as its peers Tidemark is"),
    text(20, 54, "soft", `Measured side by side, on a logarithmic axis. ${machine}.`),
    ...grid,
    ...bars.flatMap((bar, index) => row(bar, TOP + (index + 0.5) * ROW_HEIGHT, xOf)),
    "</svg>\n",
  ].join("\n");
}
