// Builds elements. Strings always become text nodes, so no name can turn into markup.

export const byId = id => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// setText leaves unchanged text alone, which keeps selections and quiets screen readers.
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export const sleep = ms => new Promise(resolve => setTimeout(resolve, ms));
