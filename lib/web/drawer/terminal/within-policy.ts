// xterm.js makes <style> elements and sets style attributes. The page's content security policy allows the first only
// with its nonce, and the second only through the CSSOM. xterm.js has no option for either.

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

/** For xterm.js's `documentOverride`. */
export const compliantDocument = (): Document =>
  new Proxy(document, {
    get(target, key) {
      if (key === "createElement") return createElement;
      const value: unknown = Reflect.get(target, key);
      return typeof value === "function" ? value.bind(target) : value;
    },
  });

/** While it opens, xterm.js makes one <style> through the real document, in spite of the override. */
export function openCompliantly(open: () => void): void {
  Object.defineProperty(document, "createElement", { value: createElement, configurable: true });
  try {
    open();
  } finally {
    Reflect.deleteProperty(document, "createElement");
  }
}
