/** Holds text that is HTML already. */
export class Markup {
  constructor(readonly text: string) {}
}

export type Content = Markup | string | number | false | undefined | readonly Content[];

function rendered(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (Array.isArray(content)) return content.map(rendered).join('');
  if (content === false || content === undefined) return '';
  return String(content as string | number).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** This template tag escapes each value, unless it is `Markup`. */
export function html(parts: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(parts.reduce((text, part, n) => text + rendered(values[n - 1]) + part));
}

export function table(heading: readonly string[], rows: readonly Content[][]): Markup {
  const cells = (row: Content[]): Markup => html`<tr>${row.map((cell) => html`<td>${cell}</td>`)}</tr>`;
  return html`<div class="scroll"><table><tr>${heading.map((each) => html`<th>${each}</th>`)}</tr>${rows.map(cells)}</table></div>`;
}
