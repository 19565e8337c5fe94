// xterm.js makes <style> elements and sets style attributes. The page's content security policy allows the first only
// with its nonce, and the second only through the CSSOM. xterm.js has no option for either, and makes some of them
// through the global document whatever its `documentOverride` says. Preact does not use `createElement`.

function createElement(tag: string): HTMLElement {
  const element: HTMLElement = Document.prototype.createElement.call(document, tag);
  if (tag === "style") element.nonce = document.querySelector<HTMLMetaElement>("meta[name=csp-nonce]")?.content ?? "";
  if (tag === "span") element.setAttribute = setAttribute;
  return element;
}

function setAttribute(this: HTMLElement, name: string, value: string): void {
  if (name === "style") this.style.cssText = value;
  else Element.prototype.setAttribute.call(this, name, value);
}

export function makeStylesPassCsp(): void {
  Object.assign(document, { createElement });
}
