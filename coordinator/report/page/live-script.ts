/**
 * The live page's script takes each new state of the page from the coordinator, and changes only the nodes that
 * differ, which keeps the reader's selection and scrolling.
 */
export const LIVE_SCRIPT = `{
  const patch = (old, next) => {
    if (old.nodeName !== next.nodeName) return old.replaceWith(next);
    if (old.nodeType !== Node.ELEMENT_NODE) return old.data === next.data || (old.data = next.data);
    for (const name of old.getAttributeNames()) if (!next.hasAttribute(name)) old.removeAttribute(name);
    for (const { name, value } of next.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
    const [olds, nexts] = [[...old.childNodes], [...next.childNodes]];
    nexts.forEach((child, n) => (n < olds.length ? patch(olds[n], child) : old.append(child)));
    for (const child of olds.slice(nexts.length)) child.remove();
  };
  const keepingSelection = (change) => {
    const selection = getSelection();
    const { anchorNode, anchorOffset, focusNode, focusOffset } = selection;
    change();
    const hasMoved = selection.anchorOffset !== anchorOffset || selection.focusOffset !== focusOffset;
    if (!hasMoved || !anchorNode?.isConnected || !focusNode.isConnected) return;
    const within = (node, offset) => [node, Math.min(offset, node.length ?? node.childNodes.length)];
    selection.setBaseAndExtent(...within(anchorNode, anchorOffset), ...within(focusNode, focusOffset));
  };
  const events = new EventSource(location.href);
  events.onmessage = ({ data }) => {
    const next = new DOMParser().parseFromString(JSON.parse(data), 'text/html').querySelector('main');
    if (!next.classList.contains('live')) events.close();
    keepingSelection(() => patch(document.querySelector('main'), next));
  };
  events.onerror = () => {
    document.querySelector('main').className = 'disconnected';
    Object.assign(document.querySelector('.status'), { className: 'status unknown', textContent: 'Disconnected' });
  };
}`;
