import { expect } from "vitest";

/** The error that the action throws, with the text that its span covers. */
export function failure(text, action) {
  try {
    action(text);
  } catch (error) {
    return { code: error.code, detail: error.detail, at: error.span && text.slice(error.span.start, error.span.end) };
  }
  return expect.fail(`No error for: ${text}`);
}
