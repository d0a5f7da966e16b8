// Small changes to words and sentences.

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const spaced = (name) => capital(name.replaceAll("_", " "));
export const sentence = (text) => capital(text) + (/[.?!]$/.test(text) ? "" : ".");
export const count = (amount, noun) => `${amount.toLocaleString("en-US")} ${noun}${amount === 1 ? "" : "s"}`;

/** Keeps each number on one line with its unit. */
export const unbroken = (text) => text.replace(/(\d) (?=%|[a-zA-Z°])/g, "$1\u00a0");
