import { type Option, option, splitList } from '../model/options.js';
import { Invalid } from '../util/problems.js';

/** Parses a server's URL, or throws `Invalid`. The message omits the text, which may hold a password. */
export function serverUrl(text: string, schemes: readonly string[]): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url?.hostname || !schemes.includes(url.protocol.slice(0, -1)))
    throw new Invalid(`it is not an address that starts with ${schemes.map((each) => `${each}://`).join(' or ')}.`);
  if (url.username || url.password || url.search || url.hash)
    throw new Invalid('an address cannot hold a user, a password or a query here.');
  return url;
}

/** Declares an option that takes one URL, or several separated by commas. */
export function urlOption(description: string, schemes: readonly string[] = ['http', 'https']): Option<string> {
  return option.connection(
    option.checked(description, (text) => {
      for (const each of splitList(text)) serverUrl(each, schemes);
      return text.trim();
    }),
  );
}
