export const STYLE = `
:root { color-scheme: light dark; --ink: #1c2430; --soft: #5b6675; --line: #dde2e8; --card: #fff; --page: #f4f6f8;
  --blue: #1f6fd0; --amber: #c26a00; --red: #c62f3e; --green: #17794a; --violet: #7a4fd0; }
@media (prefers-color-scheme: dark) { :root { --ink: #e6eaf0; --soft: #9aa5b4; --line: #313a47; --card: #1b222c;
  --page: #11161d; --blue: #63a8ff; --amber: #f0a63c; --red: #ff7482; --green: #4cc38a; --violet: #b394f5; } }
* { box-sizing: border-box; }
body { margin: 0; background: var(--page); color: var(--ink); font: 15px/1.45 system-ui, sans-serif; }
main { max-width: 1120px; margin: auto; padding: 20px 14px 40px; overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 24px; } h2 { margin: 26px 0 8px; font-size: 18px; } h3 { margin: 0; font-size: 15px; }
p { margin: 6px 0; } small, th, .x, .y, .key { color: var(--soft); font-size: 12px; font-weight: 400; }
header { display: flex; flex-wrap: wrap; gap: 6px 12px; align-items: center; }
.status { padding: 2px 12px; border-radius: 20px; color: var(--card); background: var(--red); font-weight: 600; }
.status.good { background: var(--green); } .status.live { background: var(--blue); } .problem { color: var(--red); }
.status.warning { background: var(--amber); } .status.unknown { background: var(--soft); }
progress { display: block; width: 100%; accent-color: var(--blue); } .next { margin: 10px 0 14px; }
main.live .next, .disconnected .fresh { display: none; } .disconnected .cards, .disconnected progress { opacity: 0.6; }
.cards { display: grid; gap: 10px; margin-top: 12px; grid-template-columns: repeat(auto-fit, minmax(min(100%, var(--least)), 1fr)); }
.figures { --least: 150px; } .charts { --least: 420px; } .columns { --least: 200px; grid-template-columns: repeat(auto-fill, minmax(min(100%, var(--least)), 1fr)); }
.cards > *, .scroll, pre { margin: 0; padding: 10px 14px; background: var(--card); border: 1px solid var(--line); border-radius: 8px; }
.figures b { display: block; font-size: 21px; } small { display: block; }
figcaption { display: flex; flex-wrap: wrap; gap: 0 12px; align-items: baseline; } figcaption h3 { margin-right: auto; }
.key::before { content: ""; display: inline-block; width: 14px; margin: 0 5px 3px 0; border-top: 2px solid var(--tint); }
.key.target::before { border-top-style: dashed; }
.plot { position: relative; height: 190px; margin: 16px 14px 24px 50px; }
.plot svg { display: block; width: 100%; height: 100%; overflow: visible; }
.plot path { fill: none; stroke: var(--tint); stroke-width: 2; stroke-linejoin: round; stroke-linecap: round; vector-effect: non-scaling-stroke; }
.plot .grid { --tint: var(--line); stroke-width: 1; } .plot .target { stroke-dasharray: 5 5; }
.target { --tint: var(--soft); } .s0 { --tint: var(--blue); } .s1 { --tint: var(--amber); } .s2 { --tint: var(--red); }
.s3 { --tint: var(--green); } .s4 { --tint: var(--violet); }
.x, .y { position: absolute; white-space: nowrap; } .x { top: calc(100% + 5px); transform: translateX(-50%); }
.y { right: calc(100% + 6px); transform: translateY(-50%); }
.scroll { overflow-x: auto; margin-top: 10px; } table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 4px 0 4px 14px; text-align: right; white-space: nowrap; } tr + tr { border-top: 1px solid var(--line); }
th:first-child, td:first-child { padding-left: 0; text-align: left; }
@media (max-width: 600px) { table { font-size: 13px; } th, td { padding-left: 8px; overflow-wrap: normal; white-space: normal; }
  .columns { --least: 150px; } .figures b { font-size: 18px; } }
.bars { display: flex; gap: 1px; align-items: end; height: 40px; margin: 6px 0 3px; border-bottom: 1px solid var(--line); }
.bars i { flex: 1; max-width: 32px; background: var(--blue); } pre { white-space: pre-wrap; }
`;
