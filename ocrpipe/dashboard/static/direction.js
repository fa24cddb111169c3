// The direction of a line that is being typed, by the rule of scripts/direction.py.

const RIGHT_TO_LEFT = /[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefe\u{10800}-\u{10fff}\u{1e800}-\u{1efff}]/u;
const MOST_QUOTED = 0.8; // of a line's letters; with more, the line is not in its page's direction

export function directionOf(text, isPageRightToLeft) {
  const letters = text.match(/\p{L}/gu) ?? [];
  const quoted = letters.filter((letter) => RIGHT_TO_LEFT.test(letter) !== isPageRightToLeft);
  return isPageRightToLeft !== (quoted.length > MOST_QUOTED * letters.length) ? "rtl" : "ltr";
}
